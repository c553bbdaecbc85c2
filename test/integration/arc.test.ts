// What an Arc becomes on a real API server. No pod runs here: where one must answer, the fake does.
import { describe, expect, it } from 'vitest';
import { issueCertificate } from '../../operator/base/certificate.ts';
import { DAY } from '../../operator/base/time.ts';
import { claims, networkPolicies, pods, services, statefulSets } from '../../operator/kube/types.ts';
import { routedEnvironment, routeServices } from '../support/arc-node.ts';
import { manifest, nudge, secretOf } from '../support/arc-resources.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { eventually, ref, useOperator } from '../support/index.ts';

const cluster = useOperator({
  classes: null,
  env: routedEnvironment,
  flags: ['--arc-image=localhost/arc:test'],
});

const RESTRICTED = { 'pod-security.kubernetes.io/enforce': 'restricted' };
const key = (name) => ({ name: 'credentials', key: name });
const s3 = {
  bucket: 'rows',
  endpoint: 'http://minio:9000',
  accessKeySecretRef: key('id'),
  secretKeySecretRef: key('secret'),
};
const clustered = { storage: { s3 }, cluster: { licenseSecretRef: key('licence') } };

async function starting(spec = {}) {
  const namespace = await cluster.namespace('arc', RESTRICTED);
  const arc = manifest('Arc', namespace, 'main', spec);
  await cluster.apply([
    secretOf(namespace, 'credentials', { id: 'ID\r\n', secret: '\uFEFFSECRET\n', licence: 'KEY' }),
    arc,
  ]);
  await cluster.waitForCondition(arc, 'Reconciling', { reason: 'Starting' });
  const get = (type, name = 'main-arc') => cluster.get(ref(type, name, namespace));
  const names = async (type) =>
    (await cluster.client.list(type, { namespace })).map(({ metadata }) => metadata.name);
  return { namespace, arc, get, names };
}

async function change(arc, spec) {
  await cluster.patch(arc, { spec });
  return cluster.waitForCondition(arc, 'Ready', { status: 'False' });
}

/** The API server checks the pod against the `restricted` level as it creates it. */
function createPodOf({ metadata: { namespace, name }, spec: { template } }) {
  return cluster.client.create(pods, {
    ...template,
    metadata: { ...template.metadata, namespace, name: `${name}-0` },
  });
}

describe.concurrent('a standalone Arc', () => {
  it('gets a restricted pod, a Service, and a PVC and an admin Secret that outlive it', async () => {
    const { namespace, arc, get } = await starting();

    const pod = await createPodOf(await get(statefulSets));
    expect(pod.spec.containers[0].image).toBe('localhost/arc:test');
    expect(pod.metadata.labels).toMatchObject((await get(services)).spec.selector);
    for (const kept of [await get(claims), await cluster.get(secretOf(namespace, 'main-arc-admin'))]) {
      expect(kept.metadata.ownerReferences).toBeUndefined();
    }
    const url = `http://main-arc.${namespace}.svc:8000`;
    expect((await cluster.get(arc)).status).toMatchObject({
      mode: 'Standalone',
      endpoints: { write: url, query: url },
    });
  });

  it('owns its PVC only while deletionPolicy is Delete', async () => {
    const { arc, get } = await starting({ storage: { deletionPolicy: 'Delete' } });
    expect((await get(claims)).metadata.ownerReferences).toMatchObject([{ kind: 'Arc' }]);

    await change(arc, { storage: { deletionPolicy: 'Retain' } });

    expect((await get(claims)).metadata.ownerReferences).toBeUndefined();
  });

  it('grows its PVC where the class allows, and otherwise says why not', async () => {
    const storageClass = {
      apiVersion: 'storage.k8s.io/v1',
      kind: 'StorageClass',
      metadata: { name: 'fixed' },
      provisioner: 'example.com/none',
    };
    await cluster.apply(storageClass);
    const { arc, get } = await starting({ storage: { size: '1Gi', storageClassName: 'fixed' } });
    await cluster.patch(
      await get(claims),
      { status: { phase: 'Bound', capacity: { storage: '1Gi' } } },
      'status',
    );
    const size = async () => (await get(claims)).spec.resources.requests.storage;

    await change(arc, { storage: { size: '2Gi' } });
    await cluster.waitForCondition(arc, 'VolumeMismatch', { reason: 'CannotGrow' });

    await cluster.apply({ ...storageClass, allowVolumeExpansion: true });
    await eventually(async () => expect(await nudge(cluster, arc).then(size)).toBe('2Gi'));

    const conditions = [{ type: 'ControllerResizeError', status: 'True', message: 'The pool is full.' }];
    await cluster.patch(await get(claims), { status: { conditions } }, 'status');
    const { condition } = await cluster.waitForCondition(arc, 'VolumeMismatch', { reason: 'ResizeStalled' });
    expect(condition.message).toContain('requests 2Gi, but still has 1Gi. The pool is full.');

    await change(arc, { storage: { size: '1500Mi' } });
    await cluster.waitForCondition(arc, 'VolumeMismatch', { reason: 'CannotShrink' });
    expect(await size()).toBe('2Gi');
  });

  it('restarts for a setting or a credential, and not for a grant', async () => {
    const { namespace, arc, get } = await starting({ storage: { s3 } });
    const generation = async () => (await get(statefulSets)).metadata.generation;
    expect(await cluster.secretData(namespace, 'main-arc-settings')).toEqual({
      ARC_STORAGE_S3_ACCESS_KEY: 'ID',
      ARC_STORAGE_S3_SECRET_KEY: 'SECRET',
    });

    await change(arc, { access: [{ namespaces: ['shop'] }] });
    expect(await generation()).toBe(1);
    await change(arc, { ingest: { flushEvery: '2s' } });
    expect(await generation()).toBe(2);
    await cluster.patch(secretOf(namespace, 'credentials'), { stringData: { secret: 'NEW' } });
    await change(arc, { access: null });
    expect(await generation()).toBe(3);
  });

  it('has a NetworkPolicy only while it asks for one', async () => {
    const { arc, get } = await starting({ networkPolicy: { from: [{ ipBlock: { cidr: '10.0.0.0/8' } }] } });
    const policy = await get(networkPolicies);
    expect(policy.spec.ingress[0].from).toContainEqual({ ipBlock: { cidr: '10.0.0.0/8' } });

    await change(arc, { networkPolicy: null });

    await cluster.waitUntilGone(policy);
  });

  it('keeps its pod as it is when given a certificate for another name', async () => {
    const { namespace, arc, get } = await starting();
    const { cert, key } = await issueCertificate({ hosts: ['elsewhere'], now: Date.now(), lifetimeMs: DAY });
    await cluster.apply(secretOf(namespace, 'own', { 'tls.crt': cert, 'tls.key': key }));

    const { condition } = await change(arc, { tls: { secretName: 'own' } });

    expect(condition.message).toContain(`does not name main-arc.${namespace}.svc`);
    expect((await get(statefulSets)).metadata.generation).toBe(1);
  });

  it('names an image that cannot be pulled', async () => {
    const { arc, get } = await starting();
    const container = {
      name: 'arc',
      image: 'localhost/arc:test',
      imageID: '',
      ready: false,
      restartCount: 0,
    };
    const containerStatuses = [{ ...container, state: { waiting: { reason: 'ImagePullBackOff' } } }];
    await cluster.patch(
      await createPodOf(await get(statefulSets)),
      { status: { containerStatuses } },
      'status',
    );
    await nudge(cluster, arc);

    await cluster.waitForCondition(arc, 'Stalled', { reason: 'ImageUnavailable' });
  });
});

describe.concurrent('other shapes', () => {
  it('gives a cluster a restricted pod and a PVC for each node, and a Service for each role', async () => {
    const { namespace, arc, get, names } = await starting({ ...clustered, tls: {} });

    const nodes = ['compactor-1', 'reader-1', 'reader-2', 'writer-1', 'writer-2', 'writer-3'].map(
      (node) => `main-arc-${node}`,
    );
    expect(await names(statefulSets)).toEqual(nodes);
    expect(await names(claims)).toEqual(nodes);
    expect(await names(services)).toEqual([
      'main-arc',
      'main-arc-compactor',
      'main-arc-peers',
      'main-arc-reader',
    ]);
    await createPodOf(await get(statefulSets, nodes[0]));
    expect((await cluster.get(arc)).status.endpoints.query).toBe(
      `https://main-arc-reader.${namespace}.svc:8000`,
    );
  });

  it('is Ready only with a licence, and flushes and restarts its nodes in turn', async ({
    onTestFinished,
  }) => {
    const counts = { writers: 1, readers: 1, compactors: 0 };
    const { namespace, arc, get } = await starting({
      ...clustered,
      cluster: { ...clustered.cluster, ...counts },
    });
    const { 'bootstrap-token': adminToken } = await cluster.secretData(namespace, 'main-arc-admin');
    const server = await startFakeArc({ adminToken });
    onTestFinished(() => server.stop());
    routeServices(namespace, server.port);
    const nodes = () =>
      Promise.all(['writer', 'reader'].map((role) => get(statefulSets, `main-arc-${role}-1`)));
    const generations = async () => (await nodes()).map(({ metadata }) => metadata.generation);

    for (const node of await nodes()) await cluster.markRolledOut(node);
    await cluster.waitForCondition(arc, 'Stalled', { reason: 'LicenseInvalid' });
    const members = ['writer', 'reader'].map((role) => ({ id: role, role, state: 'healthy' }));
    void server.inject(/GET .*cluster$/, () => ({ status: 200, body: { enabled: true, nodes: members } }));
    await nudge(cluster, arc);
    await cluster.waitForCondition(arc);
    expect(await server.client().verify()).toBeUndefined();

    await change(arc, { image: 'localhost/arc:next' });
    expect([await generations(), server.callsTo(/flush/).length]).toEqual([[2, 1], 1]);
    await cluster.markRolledOut((await nodes())[0]);
    await eventually(async () => expect(await generations()).toEqual([2, 2]));
    expect(server.callsTo(/flush/)).toHaveLength(2);
  });

  it('restarts the nodes of a cluster together for a release that cannot join the old one', async () => {
    const { arc, namespace } = await starting({ ...clustered, image: 'localhost/arc:26.06.3' });
    const nodes = () => cluster.client.list(statefulSets, { namespace });
    for (const { metadata } of await nodes())
      await cluster.markRolledOut(ref(statefulSets, metadata.name, namespace));

    await change(arc, { image: 'localhost/arc:26.09.1' });

    await eventually(async () =>
      expect((await nodes()).map(({ metadata }) => metadata.generation)).toEqual(Array(6).fill(2)),
    );
  });

  it('says that a policy does not run while the first writer is not the leader', async ({
    onTestFinished,
  }) => {
    const counts = { writers: 1, readers: 0, compactors: 0 };
    const { namespace, get } = await starting({ ...clustered, cluster: { ...clustered.cluster, ...counts } });
    const { 'bootstrap-token': adminToken } = await cluster.secretData(namespace, 'main-arc-admin');
    const server = await startFakeArc({ adminToken });
    onTestFinished(() => server.stop());
    routeServices(namespace, server.port);
    const scheduler = { running: true, can_run: false };
    const nodes = [{ id: 'writer', role: 'writer', state: 'healthy' }];
    void server.inject(/GET .*cluster$/, () => ({ status: 200, body: { enabled: true, nodes } }));
    void server.inject(/GET .*schedulers$/, () => ({
      status: 200,
      body: { cq_scheduler: { running: true }, retention_scheduler: scheduler },
    }));
    await cluster.markRolledOut(await get(statefulSets, 'main-arc-writer-1'));
    const policy = manifest('ArcRetentionPolicy', namespace, 'expiry', {
      arc: { name: 'main' },
      retentionDays: 5,
    });
    await cluster.apply(policy);

    await cluster.waitForCondition(policy, 'Stalled', { reason: 'NotPrimaryWriter' });
    scheduler.can_run = true;
    await nudge(cluster, policy);
    await cluster.waitForCondition(policy);
  });

  it("gives compaction the account of an Azure connection string, or says that it can't", async () => {
    const azure = { container: 'rows', connectionStringSecretRef: key('id') };
    const { namespace, arc } = await starting({ storage: { azure } });
    await cluster.waitForCondition(arc, 'CompactionFailing');

    const id =
      'DefaultEndpointsProtocol=https;AccountName=acme;AccountKey=a2V5==;EndpointSuffix=core.windows.net';
    await cluster.apply(secretOf(namespace, 'credentials', { id }));
    await nudge(cluster, arc);

    await cluster.waitFor(arc, ({ status }) =>
      status.conditions.every(({ type }) => type !== 'CompactionFailing'),
    );
    expect(await cluster.secretData(namespace, 'main-arc-settings')).toMatchObject({
      ARC_STORAGE_AZURE_ACCOUNT_NAME: 'acme',
      ARC_STORAGE_AZURE_ACCOUNT_KEY: 'a2V5==',
    });
  });

  it('gives Azure workload identity its label and its service account', async () => {
    const { get } = await starting({
      serviceAccountName: 'arc',
      storage: { azure: { container: 'rows', accountName: 'acme' } },
    });

    const pod = await createPodOf(await get(statefulSets));

    expect(pod).toMatchObject({
      metadata: { labels: { 'azure.workload.identity/use': 'true' } },
      spec: { serviceAccountName: 'arc' },
    });
  });
});

describe.concurrent('kubectl apply', () => {
  const tryArc = (spec) => cluster.apply(manifest('Arc', 'default', 'main', spec), { dryRun: true });
  const adminTokenSecretRef = key('token');

  it.for([
    [{ external: { url: 'http://arc', adminTokenSecretRef }, storage: {} }, 'give only external and access'],
    [{ external: { url: 'http://arc/?x=', adminTokenSecretRef } }, 'spec.external.url'],
    [{ external: { url: 'http://user@arc', adminTokenSecretRef } }, 'spec.external.url'],
    [{ cluster: clustered.cluster }, 'a cluster needs shared storage'],
    [{ ...clustered, cluster: { ...clustered.cluster, writers: 2 } }, 'two writers cannot fail over'],
    [{ storage: { s3: { bucket: 'rows/prefix' } } }, 'spec.storage.s3.bucket'],
    [{ storage: { s3: { bucket: 'rows', accessKeySecretRef: key('id') } } }, 'give both'],
    [{ storage: { azure: { container: 'rows' } } }, 'give either'],
    [{ pod: { env: [{ name: 'ARC_STORAGE_S3_PREFIX', value: 'x' }] } }, 'makes retention delete nothing'],
    [{ compaction: { hourly: { schedule: '@hourly' } } }, 'five cron fields'],
    [{ access: [{ permissions: ['read'] }] }, 'give namespaces or a namespaceSelector'],
  ])('refuses %j', async ([spec, message]) => {
    await expect(tryArc(spec)).rejects.toThrow(message);
  });

  it('refuses a change that would leave the data behind', async () => {
    const { arc } = await starting({ storage: { s3 } });

    await expect(cluster.patch(arc, { spec: { storage: null } })).rejects.toThrow(
      'kind of storage cannot change',
    );
    await expect(cluster.patch(arc, { spec: { storage: { s3: { bucket: 'other' } } } })).rejects.toThrow(
      'bucket cannot change',
    );
  });

  it('warns of the write-ahead log, and of nothing in a plain Arc', async () => {
    expect((await tryArc({ ingest: { wal: true } })).warnings).toEqual([
      expect.stringContaining('doubles rows'),
    ]);
    expect((await tryArc({ storage: { size: '10Gi' } })).warnings).toEqual([]);
  });

  it.for([
    [{ ...clustered, cluster: { ...clustered.cluster, compactors: 0 } }, 'only compactors merge files'],
    [{ storage: { azure: { container: 'rows', accountName: 'acme' } } }, 'fail after an hour'],
  ])('warns of %j', async ([spec, message]) => {
    expect((await tryArc(spec)).warnings).toEqual([expect.stringContaining(message)]);
  });
});

it('writes nothing when there is nothing to change', async () => {
  const { arc, namespace } = await starting({
    ...clustered,
    tls: {},
    networkPolicy: {},
    resources: { limits: { cpu: 1, memory: '2048Mi' } },
  });
  await cluster.settle(500);
  const reads = () => cluster.requests().filter(({ resource }) => resource === 'pods').length;
  const before = reads();

  const writes = await cluster.writesDuring(async () => {
    await nudge(cluster, arc);
    await eventually(() => reads() > before);
  }, 300);

  // The Arcs of earlier tests have lost their servers, which their next check reports.
  expect(writes.filter((write) => write.namespace === namespace)).toEqual([]);
});
