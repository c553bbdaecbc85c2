import { expect, test } from 'vitest';
import { printingClass, scrapedWorkload, sidecarPrints } from '../support/kind-sidecars.ts';
import { apply, get, list, ready, until, useNamespace } from '../support/kind.ts';

const PODS = 10;
const namespace = useNamespace('rollout');

function setClass(config: string) {
  const spec = { config, sidecar: { resources: { requests: { cpu: '1m', memory: '16Mi' } } } };
  const resource = {
    apiVersion: 'telegraf-arc.dev/v1alpha1',
    kind: 'TelegrafClass',
    metadata: { name: 'team' },
    spec,
  };
  return apply(resource, namespace);
}

const restartsOf = ({ status }) =>
  status.containerStatuses.find(({ name }) => name === 'telegraf').restartCount;

async function expectAllReady() {
  expect((await get('deployment/web', namespace)).status.readyReplicas).toBe(PODS);
}

test('a class naming a file that does not exist reaches one pod of ten, and is rolled back', async () => {
  await setClass(printingClass('good'));
  await ready('telegrafclass/team', namespace);
  const workload = scrapedWorkload('Deployment', 'web', { class: 'team', interval: '10s' });
  await apply({ ...workload, spec: { ...workload.spec, replicas: PODS } }, namespace);
  await until(expectAllReady);

  await setClass(
    `${printingClass('bad')}[[inputs.http]]\nurls = ["https://127.0.0.1:1"]\ntls_ca = "/no_such_file"\n`,
  );
  const { message } = await until(async () => {
    const { conditions } = (await get('telegrafclass/team', namespace)).status;
    const stalled = conditions.find(({ type }) => type === 'Stalled');
    expect(stalled, JSON.stringify(conditions)).toBeDefined();
    return stalled;
  });
  expect(message).toContain('no_such_file');

  const [canary, ...others] = await until(async () => {
    await expectAllReady();
    const restarted = (await list('pods', namespace)).filter((pod) => restartsOf(pod) > 0);
    expect(restarted).not.toEqual([]);
    return restarted;
  });
  expect(others).toEqual([]);
  expect(message).toContain(canary.metadata.name);
  await sidecarPrints(canary.metadata.name, namespace, /app_up,edition=good/);
});
