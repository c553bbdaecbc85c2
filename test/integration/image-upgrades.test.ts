// The test plays the kubelet, so it can hold a pod in each state. test/kind/image-upgrades.test.ts has a real one.
import { describe, expect, test } from 'vitest';
import { MINUTE, SECOND, sleep, timestamp } from '../../operator/base/time.ts';
import { disruptionBudgets, pods } from '../../operator/kube/types.ts';
import { eventually, ref, useOperator } from '../support/index.ts';
import { classMarked, markOf, secretOf } from '../support/sidecars.ts';

const [OLD, NEW] = ['telegraf:1.39.2', 'telegraf:1.39.3'];
/** Longer than the operator leaves between two pods of a workload. */
const QUIET_MS = 8 * SECOND;
const cluster = useOperator({ classes: null, flags: ['--rollout-wave-time=200ms'] });

const imageOf = (pod) => pod.spec.containers.at(-1).image;

function report(pod, restartCount, state = { running: { startedAt: timestamp(Date.now() - 2 * MINUTE) } }) {
  const ready = 'running' in state;
  const lastState = restartCount > 0 || !ready ? { terminated: { exitCode: 0 } } : {};
  const own = { name: 'telegraf', image: 'any', imageID: '', ready, restartCount, state, lastState };
  const conditions = [{ type: 'Ready', status: ready ? 'True' : 'False' }];
  return cluster.patch(
    pod,
    [{ op: 'add', path: '/status', value: { phase: 'Running', conditions, containerStatuses: [own] } }],
    'status',
  );
}

async function workloadOf(count: number, rollout = {}, annotations = {}) {
  const namespace = await cluster.namespace();
  const { object: resource } = await cluster.apply({
    ...ref({ apiVersion: 'telegraf-arc.dev/v1alpha1', kind: 'TelegrafClass' }, 'default', namespace),
    spec: { config: classMarked('old'), sidecar: { image: OLD }, rollout },
  });
  await cluster.waitForCondition(resource);
  const ownerReferences = [
    { apiVersion: 'apps/v1', kind: 'ReplicaSet', name: 'web', uid: 'u', controller: true },
  ];
  for (let index = 0; index < count; index++) {
    const metadata = { ownerReferences, labels: { app: 'web' } };
    const { pod } = await cluster.createPod(namespace, { ports: '80', ...annotations }, { metadata });
    await cluster.waitFor(secretOf(await report(pod, 0)));
  }
  const having = async (image) =>
    (await cluster.client.list(pods, { namespace }))
      .filter((pod) => imageOf(pod) === image)
      .map((pod) => ({ ...ref(pods), ...pod }));
  return {
    namespace,
    resource,
    having,
    upgrade: (more = {}) =>
      cluster.patch(resource, {
        spec: {
          config: classMarked('new'),
          sidecar: { image: NEW },
          rollout: { upgradeImages: true },
          ...more,
        },
      }),
    /** Waits for one more pod with the image than `known`, and returns it. */
    next: (image, known = []) =>
      eventually(async () => {
        const found = (await having(image)).filter(
          ({ metadata }) => !known.some((each) => each.metadata.name === metadata.name),
        );
        expect(found).toHaveLength(1);
        return found[0];
      }),
  };
}

describe.concurrent('a new image', () => {
  test('goes to one pod of a workload at a time, together with its config', async () => {
    const { having, next, resource, upgrade } = await workloadOf(3);
    await upgrade();
    const done = [];
    while (done.length < 3) {
      const pod = await next(NEW, done);
      expect(markOf(await cluster.get(secretOf(pod)))).toBe('new');
      await report(pod, 0, { waiting: { reason: 'ContainerCreating' } });
      done.push(pod);
      await sleep(QUIET_MS);
      expect(await having(NEW)).toHaveLength(done.length);
      for (const old of await having(OLD)) expect(markOf(await cluster.get(secretOf(old)))).toBe('old');
      await report(pod, 1);
    }
    expect((await cluster.waitForCondition(resource)).status).toMatchObject({ upToDate: 3 });
  });

  test('waits for a disruption budget, says so, and does not count as good meanwhile', async () => {
    const { having, namespace, next, resource, upgrade } = await workloadOf(1);
    const { object: budget } = await cluster.apply({
      ...ref(disruptionBudgets, 'web', namespace),
      spec: { minAvailable: 1, selector: { matchLabels: { app: 'web' } } },
    });
    await upgrade();

    expect((await cluster.waitForEvent(namespace, { reason: 'UpgradeBlocked' })).message).toContain(
      'PodDisruptionBudget web',
    );
    await sleep(QUIET_MS);
    expect([await having(NEW), (await cluster.get(resource)).status.rollout]).toEqual([[], 'Progressing']);
    await cluster.patch(budget, { status: { observedGeneration: 1, disruptionsAllowed: 1 } }, 'status');
    await report(await next(NEW), 1);
    await cluster.waitForCondition(resource);
  });

  test('that fails in a later wave is rolled back in the earlier one too', async () => {
    const { having, next, resource, upgrade } = await workloadOf(2);
    await upgrade();
    const first = await report(await next(NEW), 1);
    await report(await next(NEW, [first]), 0, { waiting: { reason: 'ErrImagePull', message: 'not found' } });

    const { condition } = await cluster.waitForCondition(resource, 'Stalled', { reason: 'RolledBack' });
    expect(condition.message).toContain('cannot be pulled: not found');
    const failed = await next(OLD);
    await sleep(QUIET_MS);
    expect((await having(NEW)).map(({ metadata }) => metadata.name)).toEqual([first.metadata.name]);
    await report(failed, 1);
    await next(OLD, [failed]);
  });

  test.each([
    ['without the opt-in', {}, { rollout: null }],
    ['to a pod that names its own', { image: OLD }, {}],
  ])('is not given %s', async (_name, annotations, more) => {
    const { having, resource, upgrade } = await workloadOf(1, {}, annotations);
    await upgrade(more);
    await cluster.waitForCondition(resource);
    const [pod] = await having(OLD);
    expect(markOf(await cluster.get(secretOf(pod)))).toBe('new');
  });
});

test('a new leader waits for the pod that the previous leader was restarting', async () => {
  const { having, next, upgrade } = await workloadOf(2, { strategy: 'Immediate' });
  await upgrade();
  const first = await report(await next(NEW), 0, { waiting: { reason: 'ContainerCreating' } });
  await cluster.operator.restart({ signal: 'SIGKILL' });
  await sleep(QUIET_MS);
  expect(await having(NEW)).toHaveLength(1);
  await report(first, 1);
  await next(NEW, [first]);
});
