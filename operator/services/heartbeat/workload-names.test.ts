import { expect, test } from 'vitest';
import { guessWorkload, podPattern } from './workload-names.ts';

const PODS = {
  'Deployment/shop': ['shop-7d9c8b6f54-x2k4p', 'shop-59d4f7-bbbbb'],
  'Deployment/shop-api': ['shop-api-7d9c8b6f54-x2k4p'],
  'Deployment/shop.v2': ['shop.v2-7d9c8b6f54-x2k4p'],
  'Deployment/shop-v2': ['shop-v2-7d9c8b6f54-x2k4p'],
  'DaemonSet/shop': ['shop-x2k4p'],
  'DaemonSet/shop-db': ['shop-db-x2k4p'],
  'StatefulSet/shop': ['shop-0', 'shop-12'],
  'StatefulSet/shop-1': ['shop-1-0'],
  'CronJob/shop': ['shop-29456789-x2k4p'],
  'Pod/shop-admin': ['shop-admin'],
};

function matches(workload: string, pod: string) {
  const [kind, name] = workload.split('/');
  return new RegExp(`^(${podPattern({ kind, name })})$`).test(pod);
}

test.each(Object.entries(PODS))('%s has its own pods and no others', (workload, pods) => {
  const all = Object.values(PODS).flat();
  expect(all.filter((pod) => matches(workload, pod))).toEqual(pods);
  for (const pod of pods) expect(Object.values(guessWorkload(pod)).join('/')).toBe(workload);
});

test.each([
  ['Deployment', '7d9c8b6f54-'],
  ['CronJob', '29456789-'],
  ['DaemonSet', ''],
])('a %s with a long name has the pods whose names the API server has cut', (kind, infix) => {
  for (let length = 40; length <= 70; length++) {
    const name = 'a'.repeat(length);
    const pod = `${`${name}-${infix}`.slice(0, 58)}x2k4p`;
    expect(matches(`${kind}/${name}`, pod), pod).toBe(true);
    expect(matches(`${kind}/${name.slice(0, 39)}`, pod), pod).toBe(false);
  }
});
