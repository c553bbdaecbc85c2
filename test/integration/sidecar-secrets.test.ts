import { expect, test } from 'vitest';
import { encodeSecretData } from '../../operator/kube/objects.ts';
import { mutatingWebhooks, secrets } from '../../operator/kube/types.ts';
import { eventually, ref, useOperator } from '../support/index.ts';
import { classMarked, markOf, secretOf, waitForMark } from '../support/sidecars.ts';

const PREFIX = 'telegraf.influxdata.com/';

const cluster = useOperator({
  classes: { default: classMarked('one'), edited: classMarked('before') },
  flags: ['--rollout-strategy=Immediate', '--missed-pod-scan-interval=300ms'],
  adjustWebhooks({ webhooks: [webhook] }) {
    webhook.namespaceSelector = { matchExpressions: [{ key: 'excluded', operator: 'DoesNotExist' }] };
  },
});

async function injectedPod(annotations = {}) {
  return (await cluster.createPod(await cluster.namespace(), { ports: '8080', ...annotations })).pod;
}

/** A pod as jmickey/telegraf-sidecar-operator leaves it, and as anyone could write it. */
async function preinjectedPod(namespace, annotations = {}, secretName = 'telegraf-config-app-x7k2p') {
  const sidecar = {
    name: 'telegraf',
    image: 'telegraf:1.30-alpine',
    volumeMounts: [{ name: 'telegraf-config', mountPath: '/etc/telegraf' }],
  };
  const { pod } = await cluster.createPod(
    namespace,
    { ports: '8080', ...annotations },
    {
      metadata: { labels: { [`${PREFIX}injected`]: 'true', [`${PREFIX}secret-name`]: secretName } },
      spec: {
        containers: [{ name: 'app', image: 'localhost/app' }, sidecar],
        volumes: [{ name: 'telegraf-config', secret: { secretName } }],
      },
    },
  );
  return pod;
}

test('a pod gets one Secret, which it owns', async () => {
  const pod = await injectedPod();
  const { metadata } = await waitForMark(cluster, pod, 'one');
  const { name, uid, namespace } = pod.metadata;
  expect(metadata.ownerReferences).toEqual([{ apiVersion: 'v1', kind: 'Pod', name, uid }]);
  expect(await cluster.client.list(secrets, { namespace })).toHaveLength(1);
});

test('a Secret is repaired when it is edited, unlabelled or deleted', async () => {
  const pod = await injectedPod();
  const original = await waitForMark(cluster, pod, 'one');

  const data = encodeSecretData({ 'telegraf.conf': 'spoiled', extra: 'x' });
  await cluster.patch(original, { data, metadata: { annotations: { theirs: 'kept' } } });
  const repaired = await waitForMark(cluster, pod, 'one');
  expect([repaired.data, repaired.metadata.annotations.theirs]).toEqual([original.data, 'kept']);

  await cluster.patch(original, { metadata: { labels: null } });
  await cluster.waitFor(
    original,
    ({ metadata }) => void expect(metadata.labels).toEqual(original.metadata.labels),
  );

  await cluster.delete(original);
  expect((await waitForMark(cluster, pod, 'one')).metadata.uid).not.toBe(original.metadata.uid);
});

test("somebody else's Secret is left alone, and the pod says so", async () => {
  const namespace = await cluster.namespace();
  const theirs = {
    ...ref(secrets, 'telegraf-config-app-x7k2p', namespace),
    stringData: { password: 'theirs' },
  };
  const { object } = await cluster.apply(theirs);
  await preinjectedPod(namespace);
  await cluster.waitForEvent(namespace, { reason: 'SecretNotOwned' });
  expect((await cluster.get(theirs)).metadata.resourceVersion).toBe(object.metadata.resourceVersion);
});

test('a pod whose class is gone gets an idle Secret, and the real one when it is back', async () => {
  const namespace = await cluster.namespace();
  const pod = await preinjectedPod(namespace, { class: 'late' });
  expect((await cluster.waitForEvent(namespace, { reason: 'SidecarIdle' })).message).toContain('late');
  expect(markOf(await cluster.get(secretOf(pod)))).toBeUndefined();
  cluster.writeClass('late', classMarked('late'));
  await waitForMark(cluster, pod, 'late');
});

test('a pod with forged injection labels gets no class in a namespace that the webhook excludes', async () => {
  const namespace = await cluster.namespace('test', { excluded: 'true' });
  const pod = await preinjectedPod(namespace);
  expect((await cluster.waitForEvent(namespace, { reason: 'SidecarIdle' })).message).toContain(
    'namespaceSelector',
  );
  expect(markOf(await cluster.get(secretOf(pod)))).toBeUndefined();
});

test('a class edit reaches the Secret and wakes the kubelet; a deleted class changes nothing', async () => {
  const pod = await injectedPod({ class: 'edited' });
  await waitForMark(cluster, pod, 'before');
  cluster.writeClass('edited', classMarked('after'));
  await waitForMark(cluster, pod, 'after');
  await cluster.waitFor(pod, ({ metadata }) => 'telegraf-arc.dev/config' in metadata.annotations);

  cluster.writeClass('edited');
  await cluster.waitForEvent(pod.metadata.namespace, { reason: 'ConfigKept' });
  expect(markOf(await cluster.get(secretOf(pod)))).toBe('after');
});

test("a warning about a Deployment's pod lands on the Deployment", async () => {
  const namespace = await cluster.namespace();
  const owner = ({ apiVersion, kind, metadata: { name, uid } }) => [
    { apiVersion, kind, name, uid, controller: true },
  ];
  const workload = async (kind, name, ownerReferences?) => {
    const labels = { app: 'web' };
    const template = {
      metadata: { labels },
      spec: { containers: [{ name: 'app', image: 'localhost/app' }] },
    };
    const spec = { selector: { matchLabels: labels }, template };
    return (
      await cluster.apply({
        apiVersion: 'apps/v1',
        kind,
        metadata: { namespace, name, ownerReferences },
        spec,
      })
    ).object;
  };
  const replicaSet = await workload('ReplicaSet', 'web-1', owner(await workload('Deployment', 'web')));
  await cluster.createPod(
    namespace,
    { class: 'absent' },
    { metadata: { ownerReferences: owner(replicaSet) } },
  );
  expect((await cluster.waitForEvent(namespace, { name: 'web' })).message).toContain('absent');
});

test("a restart adopts the older operator's Secrets, reports pods that were missed, and rewrites nothing else", async () => {
  const settled = await injectedPod();
  const { metadata: before } = await waitForMark(cluster, settled, 'one');
  await cluster.operator.stop('SIGKILL');
  const configuration = ref(mutatingWebhooks, 'telegraf-arc-operator');
  await cluster.patch(configuration, [{ op: 'replace', path: '/webhooks/0/failurePolicy', value: 'Ignore' }]);

  const missed = await eventually(() => injectedPod());
  const adopted = await preinjectedPod(await cluster.namespace());
  const { name, uid } = adopted.metadata;
  const { metadata, ...type } = secretOf(adopted);
  const labels = { [`${PREFIX}pod`]: name, 'app.kubernetes.io/managed-by': 'telegraf-sidecar-operator' };
  const ownerReferences = [{ apiVersion: 'v1', kind: 'Pod', name, uid }];
  const data = encodeSecretData({ 'telegraf.conf': classMarked('peer') });
  await cluster.client.create(secrets, { ...type, metadata: { ...metadata, labels, ownerReferences }, data });

  await cluster.operator.launch();
  await waitForMark(cluster, adopted, 'one');
  await cluster.waitForEvent(missed.metadata.namespace, {
    reason: 'SidecarMissing',
    name: missed.metadata.name,
  });
  await eventually(async () => (await cluster.operator.metric('telegraf_arc_missed_pods')) >= 1);
  expect((await cluster.get(secretOf(settled))).metadata.resourceVersion).toBe(before.resourceVersion);
});
