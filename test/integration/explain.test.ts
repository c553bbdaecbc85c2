// The `explain` command of the built program. No kubelet runs here, so the tests write a pod's status.
import { beforeAll, expect, test } from 'vitest';
import { runCli, useOperator } from '../support/index.ts';

const CLASS = '[[outputs.influxdb_v2]]\n  urls = ["http://influx:8086"]\n  token = "hunter2"\n';
const cluster = useOperator({ classes: { default: CLASS } });
let namespace;
beforeAll(async () => void (namespace = await cluster.namespace()));

async function explain({ metadata }, kubeconfig = cluster.kubeconfig) {
  const args = ['explain', `pod/${metadata.name}`, '-n', metadata.namespace, '--kubeconfig', kubeconfig];
  const { status, stdout, stderr } = await runCli(args);
  expect([status, stderr]).toEqual([0, '']);
  return stdout;
}

test('gives the warning that admission gave', async () => {
  const { pod } = await cluster.createPod(namespace, { class: 'defualt' });
  await cluster.waitForEvent(namespace, { reason: 'SidecarNotInjected' });
  expect(await explain(pod)).toContain('there is no class "defualt"; did you mean `default`');
});

test('finds annotations on the workload', async () => {
  const labels = { app: 'db' };
  const { object: owner } = await cluster.apply({
    apiVersion: 'apps/v1',
    kind: 'StatefulSet',
    metadata: { namespace, name: 'db', annotations: { 'telegraf.influxdata.com/ports': '80' } },
    spec: {
      selector: { matchLabels: labels },
      template: { metadata: { labels }, spec: { containers: [{ name: 'app', image: 'localhost/app' }] } },
    },
  });
  const ownerReferences = [
    { apiVersion: 'apps/v1', kind: 'StatefulSet', name: 'db', uid: owner.metadata.uid, controller: true },
  ];
  const { pod } = await cluster.createPod(namespace, {}, { metadata: { name: 'db-0', ownerReferences } });
  expect(await explain(pod)).toContain('annotations on the StatefulSet do not reach its pods (ports)');
});

test('finds a namespace that the webhook leaves out', async () => {
  const { pod } = await cluster.createPod('kube-system', { ports: '80' });
  expect(await explain(pod)).toContain('leaves this namespace out');
});

test('says why a sidecar has no data, and shows no credential', async () => {
  const annotations = { ports: '80', intervall: '5s', 'env-secretkeyref-A': 'absent.key' };
  const { pod } = await cluster.createPod(namespace, annotations, { metadata: { name: 'crashing' } });
  const secretName = pod.metadata.labels['telegraf.influxdata.com/secret-name'];
  await cluster.secretData(namespace, secretName);
  const message = '2026-01-02T03:04:05Z E! [outputs.influxdb_v2] 401 Unauthorized: token hunter2\x1b[2J\n';
  const status = {
    name: 'telegraf',
    restartCount: 3,
    state: { waiting: { reason: 'CrashLoopBackOff' } },
    lastState: { terminated: { exitCode: 1, message } },
  };
  await cluster.patch(pod, { status: { containerStatuses: [status] } }, 'status');
  await cluster.waitFor(pod, ({ metadata }) => 'telegraf-arc.dev/telegraf-suspended' in metadata.annotations);
  expect((await cluster.waitForEvent(namespace, { reason: 'MonitoringSuspended' })).message).not.toContain(
    'hunter2',
  );

  const report = await explain(pod);
  for (const expected of [
    'Monitoring is suspended',
    'CrashLoopBackOff, restarted 3 times',
    "the server refuses the class's credentials",
    'the Secret absent does not exist',
    'did you mean `interval`?',
    'urls = ["http://influx:8086"]\n  token = "***"',
  ]) {
    expect(report).toContain(expected);
  }
  expect(report).not.toContain('hunter2');
  expect(report).not.toContain('\x1b');

  const rules = [{ apiGroups: [''], resources: ['pods'], verbs: ['get'] }];
  await cluster.apply({
    apiVersion: 'rbac.authorization.k8s.io/v1',
    kind: 'ClusterRole',
    metadata: { name: 'pod-reader' },
    rules,
  });
  const reader = await cluster.as({ namespace, name: 'reader' }, ['pod-reader']);
  const partial = await explain(pod, reader.kubeconfig);
  expect(partial).toContain('CrashLoopBackOff');
  expect(partial).toContain(`you may not read the Secret ${secretName}`);
});

test('a pod that does not exist is an error', async () => {
  const { status, stderr } = await runCli(['explain', 'absent', '--kubeconfig', cluster.kubeconfig]);
  expect([status, stderr]).toEqual([1, 'error: there is no pod default/absent; check its name, and -n\n']);
});
