import { beforeAll, expect, test } from 'vitest';
import { secrets } from '../../operator/kube/types.ts';
import { eventually, ref, useOperator } from '../support/index.ts';
import { classMarked, markOf, reportSidecar, secretOf, waitForMark } from '../support/sidecars.ts';

const PODS = 200;
const FAST = ['--rollout-wave-time=200ms'];

// No wave ends by itself until a test restarts the operator with FAST.
const cluster = useOperator({
  classes: { default: classMarked('good') },
  flags: ['--rollout-wave-time=1h', '--secret-updates-per-second=500'],
});
let namespace;
let allPods;

async function podsMarked(mark) {
  const marked = (await cluster.client.list(secrets, { namespace })).filter(
    (secret) => markOf(secret) === mark,
  );
  return allPods.filter((pod) =>
    marked.some(({ metadata }) => metadata.name === secretOf(pod).metadata.name),
  );
}

const waitForCount = (mark, count) =>
  eventually(async () => {
    const marked = await podsMarked(mark);
    expect(marked).toHaveLength(count);
    return marked;
  });

const replaced = () =>
  cluster.writes().filter(({ verb, resource }) => verb === 'update' && resource === 'secrets');

async function runningPod(annotations = {}) {
  const { pod } = await cluster.createPod(namespace, { ports: '8080', ...annotations });
  return reportSidecar(cluster, pod);
}

beforeAll(async () => {
  namespace = await cluster.namespace();
  allPods = [];
  while (allPods.length < PODS)
    allPods.push(...(await Promise.all(Array.from({ length: 20 }, () => runningPod()))));
  await waitForCount('good', PODS);
});

test('a bad change reaches 4 of 200 pods, survives a restart, and is rolled back', async () => {
  cluster.writeClass('default', classMarked('bad'));
  const [canary] = await waitForCount('bad', 4);
  await cluster.operator.restart({ signal: 'SIGKILL' });
  await cluster.awaitWebhooks();

  const newcomer = await runningPod();
  await waitForMark(cluster, newcomer, 'good');
  await cluster.delete(newcomer);

  await reportSidecar(cluster, canary, 'undefined but requested input: nope');
  const { message } = await cluster.waitForEvent(namespace, { reason: 'RolledBack' });
  expect(message).toContain(`${namespace}/${canary.metadata.name}`);
  expect(message).toContain('undefined but requested input: nope');
  await waitForCount('good', PODS);
  // The API server writes its audit log after it has answered.
  await eventually(() => replaced().length >= 4 + 4);
  await cluster.settle();
  expect(replaced()).toHaveLength(4 + 4);
  await eventually(async () => (await cluster.operator.metric('telegraf_arc_class_rolled_back')) === 1);
});

test('a good change reaches every pod, though one was failing before it', async () => {
  await cluster.operator.restart({ flags: FAST });
  cluster.writeClass('default', classMarked('better'));
  await waitForCount('better', PODS);
  await eventually(async () => {
    const [record] = await cluster.client.list(secrets, { labelSelector: 'telegraf-arc.dev/class-record' });
    const { definition, rejected } = JSON.parse(Buffer.from(record.data['record.json'], 'base64').toString());
    expect([definition.config, rejected]).toEqual([classMarked('better'), undefined]);
  });
  await waitForMark(cluster, await runningPod(), 'better');
});

test('a paused change waits, and Immediate forces it through', async () => {
  const { object: resource } = await cluster.apply({
    apiVersion: 'telegraf-arc.dev/v1alpha1',
    kind: 'ClusterTelegrafClass',
    metadata: { name: 'paused' },
    spec: { config: classMarked('first'), rollout: { strategy: 'Paused' } },
  });
  await cluster.waitForCondition(resource);
  const pod = await runningPod({ class: 'paused' });
  await waitForMark(cluster, pod, 'first');

  await cluster.patch(resource, { spec: { config: classMarked('second') } });
  await cluster.waitForCondition(resource, 'Ready', { status: 'False', reason: 'RolloutPaused' });
  expect(markOf(await cluster.get(secretOf(pod)))).toBe('first');

  await cluster.patch(resource, { spec: { rollout: { strategy: 'Immediate' } } });
  await waitForMark(cluster, pod, 'second');
});

test('an earlier version gets rotated secrets, but not those of a changed reference', async () => {
  const credential = (name, token) =>
    cluster.apply({ ...ref(secrets, name, namespace), stringData: { token } });
  const spec = (mark, second) => ({
    config: `${classMarked(mark)}[[outputs.influxdb_v2]]\n  token = "@{operator:kept}@{operator:moved}"\n`,
    secrets: Object.entries({ kept: 'kept', moved: second }).map(([name, secret]) => ({
      name,
      secretKeyRef: { name: secret, key: 'token' },
    })),
    rollout: { strategy: 'Paused' },
  });
  await Promise.all([credential('kept', 'k1'), credential('old', 'for-old'), credential('new', 'for-new')]);
  const type = { apiVersion: 'telegraf-arc.dev/v1alpha1', kind: 'TelegrafClass' };
  const { object: resource } = await cluster.apply({
    ...ref(type, 'moving', namespace),
    spec: spec('old', 'old'),
  });
  await cluster.waitForCondition(resource);
  const { metadata } = secretOf(await runningPod({ class: 'moving' }));
  const expectFiles = (files) =>
    eventually(async () => expect(await cluster.secretData(namespace, metadata.name)).toMatchObject(files));
  await expectFiles({ kept: 'k1', moved: 'for-old' });

  await credential('kept', 'k2');
  await cluster.patch(resource, { spec: spec('new', 'new') });
  await expectFiles({ kept: 'k2', moved: 'for-old' });
});

test('a namespace that a change newly selects never gets the version from before it', async () => {
  const selecting = (...values) => ({
    matchExpressions: [{ key: 'kubernetes.io/metadata.name', operator: 'In', values }],
  });
  const { object: resource } = await cluster.apply({
    apiVersion: 'telegraf-arc.dev/v1alpha1',
    kind: 'ClusterTelegrafClass',
    metadata: { name: 'opened' },
    spec: {
      config: classMarked('confidential'),
      namespaceSelector: selecting(namespace),
      rollout: { strategy: 'Paused' },
    },
  });
  await cluster.waitForCondition(resource);
  const insider = await runningPod({ class: 'opened' });
  await waitForMark(cluster, insider, 'confidential');
  await cluster.settle();

  const outside = await cluster.namespace('outside');
  await cluster.patch(resource, {
    spec: { config: classMarked('public'), namespaceSelector: selecting(namespace, outside) },
  });
  await cluster.waitForCondition(resource, 'Ready', { status: 'False', reason: 'RolloutPaused' });
  const { pod: outsider } = await cluster.createPod(outside, { class: 'opened', ports: '8080' });
  expect(markOf(await cluster.waitFor(secretOf(outsider)))).toBe('public');
  expect(markOf(await cluster.get(secretOf(insider)))).toBe('confidential');
});

test('a namespace that a bad change newly selects goes back to the class that it had', async () => {
  cluster.writeClass('widened', classMarked('file'));
  const { object: resource } = await cluster.apply({
    apiVersion: 'telegraf-arc.dev/v1alpha1',
    kind: 'ClusterTelegrafClass',
    metadata: { name: 'widened' },
    spec: { config: classMarked('confidential'), namespaceSelector: { matchLabels: { trusted: 'true' } } },
  });
  await cluster.waitForCondition(resource);
  const pod = await eventually(async () => {
    const created = await runningPod({ class: 'widened' });
    return created.spec.containers.length > 1 && created;
  });
  await waitForMark(cluster, pod, 'file');
  await cluster.settle();

  await cluster.operator.restart({ flags: ['--rollout-wave-time=1h'] });
  await cluster.awaitWebhooks();
  await cluster.patch(resource, { spec: { config: classMarked('bad'), namespaceSelector: null } });
  await waitForMark(cluster, pod, 'bad');
  await reportSidecar(cluster, pod, 'no such plugin');
  await cluster.waitForCondition(resource, 'Stalled', { reason: 'RolledBack' });
  await waitForMark(cluster, pod, 'file');
});
