// An Arc whose storage fails. The fake injects the fault, and test/kind/full-volume.test.ts fills a real volume.
import { describe, expect, it } from 'vitest';
import { DAY, MINUTE, timestamp } from '../../operator/base/time.ts';
import { RUN_ANNOTATION } from '../../operator/crd/schedule.ts';
import { claims, secrets, statefulSets } from '../../operator/kube/types.ts';
import { linesAt, retentionPolicy } from '../support/arc-jobs.ts';
import { routedEnvironment, routeServices } from '../support/arc-node.ts';
import { applyExternalArc, manifest, nextCredential, nudge, secretOf } from '../support/arc-resources.ts';
import { faults, startFakeArc } from '../support/fake-arc.ts';
import { eventually, ref, useOperator } from '../support/index.ts';

const cluster = useOperator({ classes: null, env: routedEnvironment });
const GIB = 2 ** 30;

async function externalArc(onTestFinished, spec = {}, prepare = (server) => server) {
  const server = await startFakeArc();
  onTestFinished(() => server.stop());
  prepare(server);
  return { server, ...(await applyExternalArc(cluster, server, spec)) };
}

async function managedArc(onTestFinished, spec = {}) {
  const namespace = await cluster.namespace('arc');
  const arc = manifest('Arc', namespace, 'main', spec);
  await cluster.apply([secretOf(namespace, 'keys', { any: 'unused' }), arc]);
  const workload = await cluster.waitFor(ref(statefulSets, 'main-arc', namespace));
  const adminToken = (await cluster.secretData(namespace, 'main-arc-admin'))['bootstrap-token'];
  const server = await startFakeArc({ adminToken });
  onTestFinished(() => server.stop());
  routeServices(namespace, server.port);
  await cluster.markRolledOut(workload);
  await cluster.waitForCondition(arc);
  return { server, namespace, arc, workload };
}

/** Loses one flush, and every later one until the result is called. */
function breakStorage({ api: { store } }) {
  const { writeFile } = store;
  store.writeFile = () => expect.unreachable('the disk is full');
  store.appendLines('metrics', 'lost value=1');
  store.flush();
  return () => (store.writeFile = writeFile);
}

/** No pod runs here, so the status keeps this reading. */
function reportVolume(arc, usedGibibytes) {
  const used = { usedBytes: Math.round(usedGibibytes * GIB), usedInodes: 10 };
  const time = timestamp(Date.now());
  const volume = {
    ...used,
    capacityBytes: 10 * GIB,
    capacityInodes: 1000,
    usedPercent: Math.floor(10 * usedGibibytes),
    observedTime: time,
    baselines: [{ time, ...used }],
  };
  // A reconcile in progress writes back the status that it started with.
  return eventually(async () => {
    await cluster.patch(arc, { status: { volume } }, 'status');
    await nudge(cluster, arc);
    await eventually(async () => (await gauge('used_bytes', arc)) === used.usedBytes, 2000);
  });
}

const failing = (arc) =>
  cluster.waitForCondition(arc, 'Ready', { status: 'False', reason: 'StorageFailing' });

async function gauge(name, { metadata }) {
  const pattern = new RegExp(
    `^telegraf_arc_storage_${name}\\{resource="${metadata.namespace}/main"\\} (.+)$`,
    'm',
  );
  return Number(pattern.exec(await cluster.operator.metrics())?.[1]);
}

describe.concurrent('failing flushes', () => {
  it('make an external Arc not ready, with an event and a metric, until they end', async ({
    onTestFinished,
  }) => {
    const { server, namespace, arc } = await externalArc(onTestFinished);
    const writer = server.client(
      await server.client().tokens.create({ name: 'theirs', permissions: ['write'] }),
    );
    await cluster.waitForCondition(arc);

    const repair = breakStorage(server);

    expect((await failing(arc)).condition.message).toContain('still accepts writes');
    expect(await cluster.waitForEvent(namespace, { reason: 'StorageFailing' })).toMatchObject({
      type: 'Warning',
    });
    expect(await gauge('failing', arc)).toBe(1);
    await writer.write('metrics', 'm value=1');
    repair();
    await cluster.waitForCondition(arc);
    expect(await gauge('failing', arc)).toBe(0);
    await cluster.delete(arc);
    await eventually(async () => expect(await gauge('failing', arc)).toBeNaN());
  });

  it('from before an external Arc was added count only if they go on', async ({ onTestFinished }) => {
    const old = (server) => (server.api.startedAt -= DAY);
    const repaired = await externalArc(onTestFinished, {}, (server) => (old(server), breakStorage(server)()));
    const broken = await externalArc(onTestFinished, {}, (server) => (old(server), breakStorage(server)));

    await failing(broken.arc);
    expect((await cluster.waitForCondition(repaired.arc)).status.flushes).not.toHaveProperty('recoveryTime');
  });

  it(
    "stop a managed Arc's writes, but not its queries or its retention",
    { timeout: 4 * MINUTE },
    async ({ onTestFinished }) => {
      const { server, namespace, arc } = await managedArc(onTestFinished);
      const token = manifest('ArcToken', namespace, 'app', {
        arc: { name: 'main' },
        permissions: ['read', 'write'],
      });
      const policy = retentionPolicy(namespace, { schedule: '0 0 29 2 *' });
      await cluster.apply([token, policy]);
      const { token: value } = await nextCredential(cluster, token);
      const app = server.client(value);
      await app.write('metrics', linesAt('cpu', [Date.now() - 9 * DAY, Date.now()]));
      server.api.store.flush();

      const repair = breakStorage(server);

      await failing(arc);
      await expect(app.write('metrics', 'cpu value=1')).rejects.toMatchObject({ status: 403 });
      await cluster.patch(policy, { metadata: { annotations: { [RUN_ANNOTATION]: 'now' } } });
      await cluster.waitFor(policy, ({ status }) => status?.lastRun?.rowsDeleted === 1);
      expect((await app.query('SELECT count(*) AS n FROM metrics.cpu')).rows).toEqual([[1]]);
      // No flush is left to fail, but the operator's own row does.
      await eventually(() => server.api.store.counts.failures > 1);
      await failing(arc);

      repair();

      await cluster.waitForCondition(arc);
      await app.write('metrics', 'cpu value=1');
      await cluster.waitForCondition(token);
      expect((await cluster.secretData(namespace, 'app')).token).toBe(value);
    },
  );

  it('are noticed while the spec cannot be applied, and forgotten once Arc is stopped', async ({
    onTestFinished,
  }) => {
    const key = { name: 'keys', key: 'any' };
    const s3 = { bucket: 'metrics', accessKeySecretRef: key, secretKeySecretRef: key };
    const { server, arc } = await managedArc(onTestFinished, { storage: { s3 } });
    await cluster.delete(ref(secrets, 'keys', arc.metadata.namespace));
    await nudge(cluster, arc);
    await cluster.waitForCondition(arc, 'Ready', { status: 'False', reason: 'SecretNotFound' });

    breakStorage(server);

    await failing(arc);
    await cluster.patch(arc, { spec: { stopped: true } });
    await eventually(async () => expect(await gauge('failing', arc)).toBeNaN());
  });

  it(
    'that come back at once keep writes stopped for longer',
    { timeout: 4 * MINUTE },
    async ({ onTestFinished }) => {
      const { server, arc } = await managedArc(onTestFinished);
      breakStorage(server)();
      await failing(arc);
      await cluster.waitForCondition(arc);

      breakStorage(server)();

      const { lastFailureTime, relapses } = (await failing(arc)).status.flushes;
      const { status } = await cluster.waitForCondition(arc, 'Ready', { timeoutMs: 2 * MINUTE });
      expect(relapses).toBe(1);
      expect(Date.parse(status.flushes.recoveryTime) - Date.parse(lastFailureTime)).toBeGreaterThanOrEqual(
        MINUTE,
      );
    },
  );

  it('restart a managed Arc once if its tokens cannot be changed', async ({ onTestFinished }) => {
    const { server, arc, workload } = await managedArc(onTestFinished);
    const { token } = await cluster.secretData(arc.metadata.namespace, 'main-arc-admin');
    await server.client(token).tokens.create({ name: 'app', permissions: ['write'] });
    void server.inject(/PATCH/, faults.refuse(500));

    breakStorage(server);

    const restarted = await cluster.waitFor(workload, ({ metadata }) => metadata.generation === 2);
    await cluster.markRolledOut(restarted);
    const attempts = server.callsTo(/PATCH/).length;
    await eventually(() => server.callsTo(/PATCH/).length > attempts + 1);
    expect((await failing(arc)).condition.message).toContain('spec.stopped');
    expect((await cluster.get(workload)).metadata.generation).toBe(2);
  });
});

describe.concurrent('the volume', () => {
  it('gets a warning at 80 %, and stops writes before it is full', async ({ onTestFinished }) => {
    const { namespace, arc } = await managedArc(onTestFinished);

    await reportVolume(arc, 8.5);
    expect((await cluster.waitForCondition(arc, 'VolumeFilling')).condition.message).toContain('85 % full');
    await cluster.waitForEvent(namespace, { reason: 'VolumeFilling' });
    await cluster.waitForCondition(arc);
    await reportVolume(arc, 9.9);
    expect((await failing(arc)).condition.message).toContain('run out of space. Raise storage.size');
    await reportVolume(arc, 5);
    await cluster.waitForCondition(arc);
  });

  it('grows once for each time that it fills, up to maxSize', async ({ onTestFinished }) => {
    const expandable = {
      apiVersion: 'storage.k8s.io/v1',
      kind: 'StorageClass',
      metadata: { name: 'elastic' },
      provisioner: 'example.com/disk',
      allowVolumeExpansion: true,
    };
    await cluster.client.request({
      method: 'PATCH',
      path: '/apis/storage.k8s.io/v1/storageclasses/elastic',
      query: { fieldManager: 'test' },
      headers: { 'content-type': 'application/apply-patch+yaml' },
      body: expandable,
    });
    const { namespace, arc } = await managedArc(onTestFinished, {
      storage: { maxSize: '40Gi', storageClassName: 'elastic' },
    });
    const claim = ref(claims, 'main-arc', namespace);
    await cluster.patch(claim, { status: { phase: 'Bound' } }, 'status');

    await reportVolume(arc, 8.5);

    await cluster.waitForEvent(namespace, { reason: 'VolumeExpanded' });
    await cluster.waitFor(arc, ({ status }) => status.volume.expandedFromBytes === 10 * GIB);
    await reportVolume(arc, 9);
    expect((await cluster.get(claim)).spec.resources.requests.storage).toBe('15Gi');
    expect((await cluster.get(arc)).status.conditions.map(({ type }) => type)).not.toContain(
      'VolumeMismatch',
    );
  });
});

describe.concurrent('the counters', () => {
  it('show files that come too fast, and the condition names the fix', async ({ onTestFinished }) => {
    const { arc } = await externalArc(onTestFinished, {}, ({ api }) => {
      api.startedAt -= 10 * MINUTE;
      api.store.counts.files = 60_000;
    });
    const { condition } = await cluster.waitForCondition(arc, 'TooManyFiles');
    expect(condition.message).toContain('arc.layout: Samples');
    await cluster.waitForCondition(arc);
  });

  it('can be hidden by a proxy, which a condition says', async ({ onTestFinished }) => {
    const { arc } = await externalArc(onTestFinished, {}, (server) =>
      server.inject(/metrics/, faults.refuse(404)),
    );
    await cluster.waitForCondition(arc, 'StorageUnmonitored', { reason: 'CountersUnavailable' });
    await cluster.waitForCondition(arc);
  });

  it('go to the table samples where the spec asks', async ({ onTestFinished }) => {
    const { server, namespace } = await externalArc(onTestFinished, { metrics: { database: 'own' } });
    await eventually(() => {
      server.api.store.flush();
      expect(server.api.store.rows('own.samples')).toContainEqual(
        expect.objectContaining({ name: 'arc_storage_writes_total', namespace, labels: '{"arc":"main"}' }),
      );
    });
  });
});
