import { expect, test } from 'vitest';
import {
  aliasTelegraf,
  printingClass,
  scrapedWorkload,
  sidecarPrints,
  statusOfContainer,
} from '../support/kind-sidecars.ts';
import { apply, get, images, list, ready, until, useNamespace } from '../support/kind.ts';

const PODS = 3;
const namespace = useNamespace('upgrades');

function setImage(image: string, edition: string) {
  const sidecar = { image, resources: { requests: { cpu: '1m', memory: '16Mi' } } };
  const spec = { config: printingClass(edition), sidecar, rollout: { upgradeImages: true } };
  return apply(
    { apiVersion: 'telegraf-arc.dev/v1alpha1', kind: 'TelegrafClass', metadata: { name: 'team' }, spec },
    namespace,
  );
}

/** Waits until every pod is ready with the image, and notes how many were unready at once on the way. */
async function allRun(image: string) {
  let maxUnready = 0;
  const pods = await until(async () => {
    const found = await list('pods', namespace);
    const unready = found.filter(
      ({ status }) => status.conditions.find(({ type }) => type === 'Ready')?.status !== 'True',
    );
    maxUnready = Math.max(maxUnready, unready.length);
    expect([unready, found.map(({ spec }) => spec.containers[1].image)]).toEqual([
      [],
      Array(PODS).fill(image),
    ]);
    return found;
  });
  return { pods, maxUnready };
}

const identities = (pods) => pods.map((pod) => [pod.metadata.uid, statusOfContainer(pod, 'app').containerID]);

test("a class's new image reaches running pods one by one, a bad one is taken back, and no application restarts", async () => {
  await setImage(images.telegraf, 'first');
  await ready('telegrafclass/team', namespace);
  const workload = scrapedWorkload('Deployment', 'web', { class: 'team' });
  const budget = { maxUnavailable: 1, selector: workload.spec.selector };
  await apply(
    { apiVersion: 'policy/v1', kind: 'PodDisruptionBudget', metadata: { name: 'web' }, spec: budget },
    namespace,
  );
  await apply({ ...workload, spec: { ...workload.spec, replicas: PODS } }, namespace);
  const before = (await allRun(images.telegraf)).pods;

  await setImage('localhost/absent/telegraf:1.39.3', 'absent');
  await until(async () => {
    const { conditions } = (await get('telegrafclass/team', namespace)).status;
    expect(conditions.find(({ type }) => type === 'Stalled').message).toContain('cannot be pulled');
  });
  await allRun(images.telegraf);

  const image = await aliasTelegraf('localhost/newer/telegraf:1.39.3');
  await setImage(image, 'second');
  const { maxUnready } = await allRun(image);
  await ready('telegrafclass/team', namespace);

  const after = await list('pods', namespace);
  expect(identities(after)).toEqual(identities(before));
  expect(maxUnready).toBeLessThanOrEqual(1);
  // By the kubelet's own times, each sidecar was back before the next one was stopped.
  const gaps = after
    .map((pod) => statusOfContainer(pod, 'telegraf'))
    .map(({ lastState, state }) => [lastState.terminated.finishedAt, state.running.startedAt])
    .sort()
    .flat();
  expect(gaps).toEqual(gaps.toSorted());
  for (const { metadata } of after) await sidecarPrints(metadata.name, namespace, /^app_up,edition=second/m);
});
