import { renameSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { clusterTelegrafClass, telegrafClass } from '../../operator/controllers/classes/schema.ts';
import {
  applyExternalArc,
  rotateOnlyToken,
} from '../../operator/controllers/classes/testdata/external-arc.ts';
import { events, namespaces, secrets } from '../../operator/kube/types.ts';
import { SECRET_NAME_LABEL } from '../../operator/telegraf/names.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { eventually, ref, useOperator } from '../support/index.ts';

const outputTo = (file) => `[[outputs.file]]\n  files = ["${file}"]\n`;

const cluster = useOperator({
  classes: { shadowed: outputTo('from-file'), edited: outputTo('first') },
  flags: ['--rollout-strategy=Immediate'],
});

/** A TelegrafClass, or without a namespace a ClusterTelegrafClass. */
async function applyClass(name, namespace, spec) {
  const kind = namespace ? telegrafClass : clusterTelegrafClass;
  return (await cluster.apply({ ...ref(kind, name, namespace), spec })).object;
}

/** A pod that has been given a sidecar of this class. */
function podOf(name, namespace) {
  return eventually(async () => {
    const { pod, warnings } = await cluster.createPod(namespace, { class: name, ports: '8080' });
    if (!pod.metadata.labels?.[SECRET_NAME_LABEL]) throw new Error(warnings.join());
    return pod;
  });
}

/** Waits until the pod's Secret has at least this data, and returns all of it. */
function filesOf({ metadata }, expected = {}) {
  return eventually(async () => {
    const data = await cluster.secretData(metadata.namespace, metadata.labels[SECRET_NAME_LABEL]);
    expect(data).toMatchObject(expected);
    return data;
  });
}

const configWith = (text) => ({ 'telegraf.conf': expect.stringContaining(text) });
const REAL_TOKEN = { arc_token: expect.stringMatching(/^(?!pending$)/) };

async function startArc() {
  const arc = await startFakeArc();
  onTestFinished(() => arc.stop());
  return arc;
}

test('invalid TOML is refused at apply, with its line', async () => {
  const applied = applyClass('broken', undefined, { config: '[agent]\ninterval = 10s' });
  await expect(applied).rejects.toThrow(/spec.config: invalid TOML, line 2/);
});

test('a name means the namespace class, then the cluster class, then the file', async () => {
  const [own, other] = [await cluster.namespace(), await cluster.namespace()];
  const shared = await applyClass('shadowed', undefined, { config: outputTo('from-cluster') });
  const local = await applyClass('shadowed', own, { config: outputTo('from-namespace') });
  const pod = await podOf('shadowed', own);
  await filesOf(pod, configWith('from-namespace'));
  await filesOf(await podOf('shadowed', other), configWith('from-cluster'));
  await cluster.delete(local);
  await filesOf(pod, configWith('from-cluster'));
  await cluster.delete(shared);
  await filesOf(pod, configWith('from-file'));
});

test('a cluster class is visible only in the namespaces that it selects', async () => {
  const namespace = await cluster.namespace();
  const spec = { config: outputTo('secret'), namespaceSelector: { matchLabels: { team: 'a' } } };
  await cluster.waitForCondition(await applyClass('limited', undefined, spec));
  const { pod, warnings } = await cluster.createPod(namespace, { class: 'limited' });
  expect(pod.spec.containers).toHaveLength(1);
  expect(warnings.join()).toContain('limited');

  await cluster.patch(ref(namespaces, namespace), { metadata: { labels: { team: 'a' } } });
  await filesOf(await podOf('limited', namespace), configWith('secret'));
});

test("sidecar defaults shape the container, and status counts the class's pods", async () => {
  const namespace = await cluster.namespace();
  const sidecar = { image: 'telegraf:1.38', resources: { limits: { memory: '321Mi' } } };
  const applied = await applyClass('counted', namespace, { config: outputTo('one'), sidecar });
  const [pod] = [await podOf('counted', namespace), await podOf('counted', namespace)];
  const containers = [...(pod.spec.initContainers ?? []), ...pod.spec.containers];
  expect(containers.find(({ name }) => name === 'telegraf')).toMatchObject(sidecar);
  const hasStatus = (status) =>
    cluster.waitFor(applied, (live) => void expect(live.status).toMatchObject(status));
  await hasStatus({ pods: 2, upToDate: 2, rollout: 'Complete' });

  await cluster.patch(applied, { spec: { config: outputTo('two'), rollout: { strategy: 'Paused' } } });
  await cluster.waitForCondition(applied, 'Reconciling', { reason: 'RolloutPaused' });
  await hasStatus({ pods: 2, upToDate: 0, rollout: 'Paused' });

  await cluster.patch(applied, { spec: { rollout: null } });
  await hasStatus({ pods: 2, upToDate: 2, rollout: 'Complete' });
  await cluster.waitForCondition(applied);
});

test('a pod can start before Arc does, and tokens reach it without a change of its config', async () => {
  const [namespace, home, arc] = [await cluster.namespace(), await cluster.namespace(), await startArc()];
  const applied = await applyClass('early', undefined, {
    arc: { layout: 'Tables', name: 'main', namespace: home },
  });
  const pod = await podOf('early', namespace);
  await filesOf(pod, { arc_token: 'pending' });
  await cluster.waitForCondition(applied, 'Reconciling', { reason: 'ArcNotReady' });

  await applyExternalArc(cluster, home, arc);
  const first = await filesOf(pod, { ...REAL_TOKEN, ...configWith(arc.url) });
  expect(await arc.client(first.arc_token).verify()).toMatchObject({ permissions: ['write'] });
  await cluster.waitForCondition(applied);

  await rotateOnlyToken(cluster, home);
  const second = await filesOf(pod, { arc_token: expect.not.stringContaining(first.arc_token) });
  expect(second['telegraf.conf']).toBe(first['telegraf.conf']);
  for (const { arc_token } of [first, second]) expect(await arc.client(arc_token).verify()).toBeDefined();

  const all = await cluster.client.list(events, { namespace: 'default' });
  expect(
    all.filter(({ type, involvedObject }) => type === 'Warning' && involvedObject.name === 'early'),
  ).toEqual([]);
});

test("a tenant's class has a token only while the Arc allows its namespace", async () => {
  const [tenant, home, arc] = [await cluster.namespace(), await cluster.namespace(), await startArc()];
  const handle = await applyExternalArc(cluster, home, arc, { access: [{ namespaces: [tenant] }] });
  const applied = await applyClass('app', tenant, { arc: { name: 'main', namespace: home } });
  const pod = await podOf('app', tenant);
  const { arc_token } = await filesOf(pod, REAL_TOKEN);

  await cluster.patch(handle, { spec: { access: null } });
  await cluster.waitForCondition(applied, 'Stalled', { reason: 'AccessDenied' });
  await filesOf(pod, { arc_token: 'pending' });
  await eventually(async () => (await arc.client(arc_token).verify()) === undefined);
});

test('values come from Secrets of the own namespace only, and outlast a missing Secret', async () => {
  const namespace = await cluster.namespace();
  const config = '[[outputs.http]]\n  password = "@{operator:word}"\n';
  const specOf = (extra) => ({
    config,
    secrets: [{ name: 'word', secretKeyRef: { name: 'vault', key: 'k', ...extra } }],
  });
  await expect(applyClass('app', namespace, specOf({ namespace: 'default' }))).rejects.toThrow(/namespace/);

  const vault = (await cluster.apply({ ...ref(secrets, 'vault', namespace), stringData: { k: 'open\r\n' } }))
    .object;
  const applied = await applyClass('app', namespace, specOf());
  await filesOf(await podOf('app', namespace), { word: 'open' });

  await cluster.delete(vault);
  await cluster.patch(applied, { metadata: { annotations: { look: 'again' } } });
  const { condition } = await cluster.waitForCondition(applied, 'Reconciling', { reason: 'SecretNotFound' });
  expect(condition.message).toContain(`${namespace}/vault`);
  await filesOf(await podOf('app', namespace), { word: 'open' });
});

test("a tenant's copy of a cluster class's Secret changes nothing", async () => {
  const [tenant, home, arc] = [await cluster.namespace(), await cluster.namespace(), await startArc()];
  await applyExternalArc(cluster, home, arc);
  await cluster.waitForCondition(
    await applyClass('guarded', undefined, { arc: { name: 'main', namespace: home } }),
  );
  const real = await cluster.get(ref(secrets, 'guarded-clusterclass', cluster.operatorNamespace));
  const { name, labels, annotations, ownerReferences } = real.metadata;
  const metadata = { name, labels, annotations, ownerReferences, namespace: tenant };
  await cluster.apply({
    apiVersion: 'v1',
    kind: 'Secret',
    metadata,
    stringData: { arc_url: 'http://tenant.invalid' },
  });
  // Values travel on one watch, so once a later class has its own, the copy has been seen.
  await cluster.waitForCondition(
    await applyClass('later', undefined, { arc: { name: 'main', namespace: home } }),
  );
  await filesOf(await podOf('later', tenant), REAL_TOKEN);
  await filesOf(await podOf('guarded', tenant), { ...REAL_TOKEN, ...configWith(arc.url) });
});

test('a file class follows its file, and keeps its last good version while that is broken', async () => {
  const namespace = await cluster.namespace();
  const pod = await podOf('edited', namespace);
  const brokenFiles = (count) =>
    eventually(async () => (await cluster.operator.metric('telegraf_arc_class_files_broken')) === count);
  cluster.writeClass('edited', `\uFEFF${outputTo('second').replaceAll('\n', '\r\n')}`);
  await filesOf(pod, configWith(outputTo('second')));

  await cluster.settle(500);
  cluster.writeClass('edited', '[[outputs.file');
  await brokenFiles(1);
  expect(cluster.operator.logs()).toContainEqual(
    expect.objectContaining({ file: 'edited', problem: expect.stringMatching(/^line 1/) }),
  );
  await cluster.operator.restart();
  await filesOf(await podOf('edited', namespace), configWith('second'));

  cluster.writeClass('edited', outputTo('third'));
  await filesOf(pod, configWith('third'));
  renameSync(cluster.classesDirectory, `${cluster.classesDirectory}-away`);
  await brokenFiles(1);
  await filesOf(await podOf('edited', namespace), configWith('third'));
  renameSync(`${cluster.classesDirectory}-away`, cluster.classesDirectory);
});

test('the administrator can switch namespace classes off', async () => {
  const namespace = await cluster.namespace();
  const applied = await applyClass('shadowed', namespace, { config: outputTo('from-namespace') });
  await cluster.operator.restart({ flags: ['--disable-namespace-classes'] });
  await cluster.waitForCondition(applied, 'Stalled', { reason: 'NamespaceClassesDisabled' });
  await filesOf(await podOf('shadowed', namespace), configWith('from-file'));
});
