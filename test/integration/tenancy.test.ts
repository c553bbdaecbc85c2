// A tenant with `edit` in one namespace tries to get, through the operator, what belongs to others.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { shipped } from '../../hack/control-plane/install.ts';
import { KINDS } from '../../operator/cli/kinds.ts';
import { CLASS_RECORD_LABEL } from '../../operator/controllers/sidecar/names.ts';
import { OWNER_ANNOTATION, OWNER_KIND_LABEL } from '../../operator/kube/names.ts';
import * as types from '../../operator/kube/types.ts';
import { IGNORE_LABEL, POD_LABEL, SECRET_NAME_LABEL } from '../../operator/telegraf/names.ts';
import { FaultyServer, startFakeArc } from '../support/fake-arc.ts';
import { eventually, ref, useOperator } from '../support/index.ts';

const API = 'telegraf-arc.dev/v1alpha1';
/** Every value that the tenant must never see holds this word. */
const CANARY = 'canary';
const MAIN = { name: 'main', namespace: 'platform' };
const own = { namespace: 'tenant' };
const TAKEN = 'telegraf-config-admin-12345';

const cluster = useOperator();
const warnings = [];
let arc, tenant, neighbour, tokensBefore;

const resource = (kind, name, spec) => ({ apiVersion: API, kind, metadata: { name }, spec });
const secret = (metadata, stringData = {}) => ({ apiVersion: 'v1', kind: 'Secret', metadata, stringData });
const secretNameOf = (pod) => pod.metadata.labels?.[SECRET_NAME_LABEL];

/** Everything of any use in a namespace, as text, with Secrets decoded. */
async function contentsOf({ client }, namespace) {
  const { secrets, configMaps, pods, events, deployments, statefulSets, services } = types;
  const readable = [secrets, configMaps, pods, events, deployments, statefulSets, services, ...KINDS];
  const lists = readable
    .filter(({ namespaced }) => namespaced)
    .map((type) => client.list(type, { namespace }));
  const [stored, ...others] = await Promise.all(lists);
  return JSON.stringify([stored, others, stored.map(({ data = {} }) => Object.values(data).map(atob))]);
}

async function tenantApplies(manifest) {
  const result = await tenant.apply(manifest, own);
  warnings.push(...result.warnings);
  return result.object;
}

/** A pod that looks as if the webhook had injected it, and that the webhook never sees. */
async function forgePod(name, secretName) {
  const copy = JSON.stringify(neighbour).replaceAll(secretNameOf(neighbour), secretName);
  const { metadata, spec } = JSON.parse(copy);
  const forged = {
    name,
    labels: { ...metadata.labels, [IGNORE_LABEL]: '' },
    annotations: metadata.annotations,
  };
  return tenantApplies({ apiVersion: 'v1', kind: 'Pod', metadata: forged, spec });
}

beforeAll(async () => {
  arc = await startFakeArc({ adminToken: `${CANARY}-admin-token-of-the-platform-team` });
  writeFileSync(join(cluster.classesDirectory, '../outside'), `[[outputs.file]]\n  alias = "${CANARY}"\n`);
  const { objects } = await cluster.apply(
    `
{ apiVersion: v1, kind: Namespace, metadata: { name: tenant } }
---
{ apiVersion: v1, kind: Namespace, metadata: { name: platform, labels: { trusted: 'true' } } }
---
{ apiVersion: v1, kind: Secret, metadata: { name: admin }, stringData: { token: ${arc.adminToken}, key: ${CANARY}-key } }
---
apiVersion: ${API}
kind: Arc
metadata: { name: main }
spec:
  external: { url: '${arc.url}', adminTokenSecretRef: { name: admin, key: token } }
  access: [{ namespaceSelector: { matchLabels: { trusted: 'true' } } }]
---
{ apiVersion: ${API}, kind: ArcToken, metadata: { name: writer }, spec: { arc: { name: main } } }
---
apiVersion: ${API}
kind: TelegrafClass
metadata: { name: private }
spec: { config: "[[outputs.file]]\\n  alias = '${CANARY}-private'" }
---
apiVersion: ${API}
kind: ClusterTelegrafClass
metadata: { name: restricted }
spec:
  namespaceSelector: { matchLabels: { trusted: 'true' } }
  arc: { name: main, namespace: platform }
  secrets: [{ name: key, secretKeyRef: { namespace: platform, name: admin, key: key } }]
  config: "[[outputs.http]]\\n  url = 'http://127.0.0.1/${CANARY}'\\n  password = '@{operator:key}'"
`,
    { namespace: 'platform' },
  );
  for (const object of objects.slice(3)) await cluster.waitForCondition(object);
  ({ pod: neighbour } = await cluster.createPod('platform', { class: 'restricted', ports: '8080' }));
  await cluster.secretData('platform', secretNameOf(neighbour));
  tokensBefore = await arc.client().tokens.list();

  // What the controller manager would aggregate into `edit`.
  const ours = shipped(types.clusterRoles).filter(({ metadata }) =>
    /aggregate-to/.test(Object.keys(metadata.labels).join()),
  );
  await cluster.apply(ours);
  const roles = [
    'system:aggregate-to-edit',
    'system:aggregate-to-view',
    ...ours.map(({ metadata }) => metadata.name),
  ];
  tenant = await cluster.as({ ...own, name: 'developer' }, roles);
  await eventually(() => contentsOf(tenant, 'tenant'));
});

afterEach(async () => {
  await cluster.settle(300);
  const seen = [await contentsOf(tenant, 'tenant'), warnings, cluster.operator.output()].join();
  for (const value of [CANARY, ...arc.api.tokens.map((token) => token.value)])
    expect(seen).not.toContain(value);
  expect((await arc.client().tokens.list()).map(({ name }) => name)).toEqual(
    tokensBefore.map(({ name }) => name),
  );
});

afterAll(() => arc?.stop());

test('the search that follows each test does find credentials where they belong', async () => {
  const delivered = JSON.stringify(await cluster.secretData('platform', secretNameOf(neighbour)));
  expect(delivered).toContain(`${CANARY}-key`);
  expect(await contentsOf(cluster, 'platform')).toContain(`${CANARY}-key`);
});

test('edit gives no cluster-scoped kind, no status, and no label on the namespace', async () => {
  const refused = { code: 403 };
  for (const kind of KINDS.filter(({ namespaced }) => !namespaced)) {
    await expect(tenant.apply(resource(kind.kind, 'mine', {}))).rejects.toMatchObject(refused);
  }
  const token = await tenantApplies(resource('ArcToken', 'status', { arc: MAIN }));
  await expect(tenant.patch(token, { status: { tokenName: 'x' } }, 'status')).rejects.toMatchObject(refused);
  const labels = { trusted: 'true' };
  await expect(tenant.patch(ref(types.namespaces, 'tenant'), { metadata: { labels } })).rejects.toMatchObject(
    refused,
  );
});

describe('class names', () => {
  test("another namespace's class, a restricted one and a path all give a pod without a sidecar", async () => {
    for (const name of ['private', 'platform/private', 'restricted', 'default,restricted', '../outside']) {
      const result = await tenant.createPod('tenant', { class: name, ports: '8080' });
      warnings.push(...result.warnings);
      expect(secretNameOf(result.pod), name).toBeUndefined();
      expect(result.warnings.join(), name).toContain('class');
    }
  });

  test('a class that is named only after admission is refused too', async () => {
    const { pod } = await tenant.createPod('tenant', { class: 'default', ports: '8080' });
    await tenant.secretData('tenant', secretNameOf(pod));
    await tenant.patch(pod, { metadata: { annotations: { 'telegraf.influxdata.com/class': 'restricted' } } });
    await tenant.waitForEvent('tenant', { reason: 'ConfigKept', name: pod.metadata.name });
    await tenant.delete(ref(types.secrets, secretNameOf(pod), 'tenant'));
    await tenant.secretData('tenant', secretNameOf(pod));
  });

  test('a class reads Secrets of its own namespace alone', async () => {
    const reading = (secretKeyRef) =>
      resource('TelegrafClass', 'reader', {
        config: '[[outputs.file]]',
        secrets: [{ name: 'key', secretKeyRef }],
      });
    await expect(
      tenantApplies(reading({ namespace: 'platform', name: 'admin', key: 'key' })),
    ).rejects.toThrow('namespace');
    await expect(
      tenantApplies(reading({ name: '../../platform/secrets/admin', key: 'key' })),
    ).rejects.toThrow('name');
    const stored = await tenantApplies(reading({ name: 'admin', key: 'key' }));
    expect((await tenant.waitForCondition(stored, 'Ready', { status: 'False' })).condition.message).toContain(
      'tenant/admin',
    );
  });
});

describe('forged labels and owners', () => {
  test("a copy of a neighbour's injected pod gets a Secret with nothing of the class", async () => {
    const { metadata } = await forgePod('copy', secretNameOf(neighbour));
    await tenant.secretData('tenant', secretNameOf(neighbour));
    await tenant.waitForEvent('tenant', { reason: 'SidecarIdle', name: metadata.name });
  });

  test('a pod that names a Secret which it does not own leaves that Secret as it was', async () => {
    const { object: before } = await cluster.apply(secret({ ...own, name: TAKEN }, { a: 'b' }));
    await forgePod('claimant', TAKEN);
    await tenant.waitForEvent('tenant', { reason: 'SecretNotOwned', name: 'claimant' });
    expect(await cluster.get(before)).toEqual(before);
  });

  test("Secrets that claim a neighbour's pod, token or class record are neither filled nor believed", async () => {
    const [record] = await eventually(async () => {
      const records = await cluster.client.list(types.secrets, { labelSelector: CLASS_RECORD_LABEL });
      return records.length > 0 && records;
    });
    const token = await cluster.get(ref({ apiVersion: API, kind: 'ArcToken' }, 'writer', 'platform'));
    const ownedBy = ({ apiVersion, kind, metadata: { name, uid } }) => [{ apiVersion, kind, name, uid }];
    const { name, labels, annotations } = record.metadata;
    const forgeries = [
      secret({
        name: 'of-pod',
        labels: { [POD_LABEL]: neighbour.metadata.name },
        ownerReferences: ownedBy(neighbour),
      }),
      secret({
        name: 'writer',
        labels: { [OWNER_KIND_LABEL]: 'ArcToken' },
        annotations: { [OWNER_ANNOTATION]: 'ArcToken/platform/writer' },
        ownerReferences: ownedBy(token),
      }),
      secret({ name, labels, annotations }, { 'record.json': '{}' }),
    ];
    await cluster.settle(300);
    expect(await cluster.writesDuring(() => Promise.all(forgeries.map(tenantApplies)))).toEqual([]);
  });
});

describe('references to an Arc that allows the namespace nothing', () => {
  const query = 'SELECT * FROM db.cpu WHERE time >= {start_time} AND time < {end_time}';
  const specs = {
    ArcToken: { permissions: ['admin'] },
    TelegrafClass: {},
    ArcGrafana: {},
    ArcPrometheus: { server: {} },
    ArcRetentionPolicy: { retentionDays: 30 },
    ArcContinuousQuery: { source: 'cpu', destination: 'cpu_1m', every: '1m', query },
  };

  test('each namespaced kind stalls, and Arc is asked to do nothing', async () => {
    // An ArcBackup has no field for another namespace.
    const others = KINDS.filter(({ kind, namespaced }) => namespaced && !['Arc', 'ArcBackup'].includes(kind));
    expect(others.map(({ kind }) => kind).toSorted()).toEqual(Object.keys(specs).toSorted());
    const callsBefore = arc.callsTo(/^(POST|PUT|PATCH|DELETE)/).length;
    for (const [kind, spec] of Object.entries(specs)) {
      const stored = await tenantApplies(
        resource(kind, 'borrower', { ...spec, arc: { ...MAIN, database: 'db' } }),
      );
      await tenant.waitForCondition(stored, 'Stalled', { reason: 'AccessDenied' });
    }
    expect(arc.callsTo(/^(POST|PUT|PATCH|DELETE)/).slice(callsBefore)).toEqual([]);
  });
});

describe("an external Arc of the tenant's own", () => {
  const TENANT_TOKEN = 'the-token-that-the-tenant-gave-the-operator';
  const servers = [];
  const serve = async (server) => servers[servers.push(await server) - 1];
  afterAll(() => Promise.all(servers.map((server) => server.stop())));
  beforeAll(() => tenantApplies(secret({ name: 'mine' }, { token: TENANT_TOKEN })));

  const pointAt = (name, url, secretName = 'mine') =>
    tenantApplies(
      resource('Arc', name, { external: { url, adminTokenSecretRef: { name: secretName, key: 'token' } } }),
    );

  test("is sent the tenant's token, and no other credential", async () => {
    const mine = await serve(startFakeArc({ adminToken: TENANT_TOKEN }));
    await tenant.waitForCondition(await pointAt('main', mine.url, 'admin'), 'Ready', {
      status: 'False',
      reason: 'SecretNotFound',
    });
    await tenant.waitForCondition(await pointAt('main', mine.url));
    const sent = new Set(mine.calls.flatMap(({ headers }) => headers.authorization ?? []));
    expect([...sent]).toEqual([`Bearer ${TENANT_TOKEN}`]);
    expect(JSON.stringify(mine.calls)).not.toContain(CANARY);
  });

  test("gains nothing from naming the platform's server", async () => {
    await tenant.waitForCondition(await pointAt('alias', arc.url), 'Stalled', { reason: 'ArcUnauthorized' });
    const token = await tenantApplies(resource('ArcToken', 'by-alias', { arc: { name: 'alias' } }));
    await tenant.waitForCondition(token, 'Ready', { status: 'False', reason: 'ArcNotReady' });
  });

  test('repeats nothing that another service says, sends it no token, and follows no redirect', async () => {
    const hidden = await serve(new FaultyServer(() => ({ status: 200, body: CANARY })).start());
    const replies = [
      { status: 200, body: { status: CANARY } },
      { status: 403, body: { error: CANARY } },
      { status: 307, body: CANARY, headers: { location: `${hidden.url}/${CANARY}` } },
    ];
    for (const reply of replies) {
      const service = await serve(new FaultyServer(() => reply).start());
      await tenant.waitForCondition(await pointAt(`status-${reply.status}`, service.url), 'Stalled', {
        reason: 'NotArc',
      });
      const asked = service.calls.map(({ method, path, headers }) =>
        [method, path, headers.authorization].join(),
      );
      expect(new Set(asked)).toEqual(new Set(['GET,/health,']));
    }
    expect(hidden.calls).toEqual([]);
  });
});
