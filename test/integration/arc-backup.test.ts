// ArcBackup and restore on a real API server. No pod runs here, so each test says how a Job ends.
import { describe, expect, it } from 'vitest';
import { RUN_ANNOTATION } from '../../operator/crd/schedule.ts';
import { claims, jobs, statefulSets } from '../../operator/kube/types.ts';
import { routedEnvironment, routeServices } from '../support/arc-node.ts';
import { manifest, nudge, secretOf } from '../support/arc-resources.ts';
import { finishJob } from '../support/backup.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { eventually, ref, useOperator } from '../support/index.ts';

const cluster = useOperator({ classes: null, env: routedEnvironment });

const key = (name) => ({ name: 'backup', key: name });
const s3 = { bucket: 'backups', accessKeySecretRef: key('id'), secretKeySecretRef: key('secret') };
const REPORT = {
  sizeBytes: 900,
  addedBytes: 70,
  snapshots: [{ id: '0123abcd', time: '2026-01-02T03:04:05Z' }],
};
const succeeded = (report) => ({ status: 0, message: JSON.stringify(report) });
const notReady = (target, reason) => cluster.waitForCondition(target, 'Ready', { status: 'False', reason });

async function prepare(arcSpec = { stopped: true }) {
  const namespace = await cluster.namespace('backup', { 'pod-security.kubernetes.io/enforce': 'restricted' });
  const claim = { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '1Gi' } } };
  const arc = manifest('Arc', namespace, 'main', arcSpec);
  await cluster.apply([{ ...ref(claims, 'backups', namespace), spec: claim }, arc]);
  const backUp = async (spec = {}) => {
    const all = { arc: { name: 'main' }, destination: { claimName: 'backups' }, ...spec };
    return (await cluster.apply(manifest('ArcBackup', namespace, 'nightly', all))).object;
  };
  const seen = new Set();
  const nextJob = async (name = 'nightly-arc-backup') => {
    const job = await cluster.waitFor(ref(jobs, name, namespace), ({ metadata }) => !seen.has(metadata.uid));
    seen.add(job.metadata.uid);
    return job;
  };
  return { namespace, arc, backUp, nextJob };
}

const metricOf = (name, { metadata }) =>
  cluster.operator.metric(`telegraf_arc_backup_${name}`, { resource: `${metadata.namespace}/nightly` });

describe.concurrent('an ArcBackup', () => {
  it('flushes Arc, runs beside it, and reports the success, its size and the next run', async ({
    onTestFinished,
  }) => {
    const tolerations = [{ key: 'database', operator: 'Exists' }];
    const { namespace, backUp, nextJob } = await prepare({ pod: { tolerations } });
    const backup = await backUp({ schedule: '0 4 29 2 *' });
    await notReady(backup, 'ArcNotReady');
    const { 'bootstrap-token': adminToken } = await cluster.secretData(namespace, 'main-arc-admin');
    const server = await startFakeArc({ adminToken });
    onTestFinished(() => server.stop());
    routeServices(namespace, server.port);
    await cluster.markRolledOut(ref(statefulSets, 'main-arc', namespace));

    const job = await nextJob();
    expect(server.callsTo(/flush/)).toHaveLength(1);
    expect(job.spec.template.spec).toMatchObject({ tolerations, affinity: { podAffinity: {} } });
    await notReady(backup, 'BackupRunning');
    await finishJob(cluster, job, succeeded(REPORT));

    const { status } = await cluster.waitForCondition(backup);
    expect(status).toMatchObject({ ...REPORT, path: `${namespace}/nightly` });
    expect(status.nextRunTime).toMatch(/-02-29T04:00:00Z$/);
    await cluster.waitUntilGone(job);
    await eventually(async () => expect(await metricOf('size_bytes', backup)).toBe(900));
    expect(await metricOf('last_success_timestamp_seconds', backup)).toBe(
      Date.parse(status.lastSuccessTime) / 1000,
    );
  });

  it('runs again on its schedule, and turns overdue while that run does not end', async () => {
    const { backUp, nextJob } = await prepare();
    const backup = await backUp({ schedule: '* * * * * *', overdueAfter: '1s' });
    await finishJob(cluster, await nextJob(), succeeded(REPORT));
    await nextJob();

    await notReady(backup, 'BackupOverdue');
    expect(await metricOf('overdue', backup)).toBe(1);
    await cluster.patch(backup, { spec: { suspend: true } });
    await cluster.waitForCondition(backup);
    await eventually(async () => expect(await metricOf('overdue', backup)).toBe(0));
  });

  it('reports a failure, retries when the spec changes, and runs once more on request', async () => {
    const { backUp, nextJob } = await prepare();
    const backup = await backUp();
    await finishJob(cluster, await nextJob(), { status: 1, message: 'wrong password' });
    const { condition, status } = await notReady(backup, 'BackupFailed');
    expect(condition.message).toContain('wrong password');
    expect(status).toMatchObject({ nextRunTime: status.failure.retryAt, failure: { count: 1 } });

    await cluster.patch(backup, { spec: { keep: 3 } });
    await finishJob(cluster, await nextJob(), succeeded(REPORT));
    expect((await cluster.waitForCondition(backup)).status).not.toHaveProperty('nextRunTime');

    await cluster.patch(backup, { metadata: { annotations: { [RUN_ANNOTATION]: 'now' } } });
    await finishJob(cluster, await nextJob(), succeeded({ ...REPORT, sizeBytes: 901 }));
    await cluster.waitFor(backup, ({ status }) => status.sizeBytes === 901);
  });

  it('starts no second Job until a replaced one has ended', async () => {
    const { backUp, nextJob } = await prepare();
    const backup = await backUp({ resticImage: 'localhost/wrong' });
    const first = await nextJob();

    await cluster.patch(backup, { spec: { resticImage: 'localhost/right' } });
    const { metadata } = await cluster.waitFor(first, (job) => job.metadata.deletionTimestamp !== undefined);
    expect(metadata).toMatchObject({ uid: first.metadata.uid, finalizers: ['foregroundDeletion'] });
    await cluster.patch(first, { metadata: { finalizers: null } });

    expect((await nextJob()).spec.template.spec.initContainers[0].image).toBe('localhost/right');
  });

  it('waits for its claim or its keys, and puts no key in the Job', async () => {
    const { namespace, backUp, nextJob } = await prepare();
    await notReady(await backUp({ destination: { claimName: 'absent' } }), 'ClaimNotFound');
    const backup = await backUp({ destination: { s3 } });
    await notReady(backup, 'SecretNotFound');

    await cluster.apply(secretOf(namespace, 'backup', { id: 'THE-ID', secret: 'THE-KEY' }));
    await nudge(cluster, backup);

    const job = JSON.stringify(await nextJob());
    expect(job).toContain(`--repository=s3:https://s3.amazonaws.com/backups/${namespace}/nightly`);
    expect(job).not.toMatch(/THE-(ID|KEY)/);
  });

  it.for([
    [{ storage: { s3: { bucket: 'rows' } } }, 'backups', 'versioning or replication'],
    [
      { external: { url: 'http://127.0.0.1:1', adminTokenSecretRef: key('token') } },
      'backups',
      'where it runs',
    ],
    [{}, 'main-arc', 'another claim'],
  ])('says what to do for the Arc %j and the claim %s', async ([spec, claimName, fix]) => {
    const { backUp } = await prepare(spec);
    const { condition } = await notReady(await backUp({ destination: { claimName } }), 'BackupUnsupported');
    expect(condition.message).toContain(fix);
  });
});

describe.concurrent('an Arc with restore', () => {
  const restore = { source: { claimName: 'backups', path: 'old/nightly' } };

  it('gets its StatefulSet only after the restore has succeeded', async () => {
    const { namespace, arc, nextJob } = await prepare({ restore });
    const workload = ref(statefulSets, 'main-arc', namespace);
    await finishJob(cluster, await nextJob('main-arc-restore'), { status: 1, message: 'no such backup' });
    expect((await notReady(arc, 'RestoreFailed')).condition.message).toContain('no such backup');

    await cluster.patch(arc, { spec: { restore: { snapshot: '0123abcd' } } });
    const job = await nextJob('main-arc-restore');
    await notReady(arc, 'Restoring');
    expect(await cluster.get(workload)).toBeUndefined();
    const [{ time }] = REPORT.snapshots;
    const report = { snapshot: '0123abcd', snapshotTime: time, completionTime: time };
    await finishJob(cluster, job, succeeded(report));

    await cluster.waitFor(workload);
    await cluster.waitUntilGone(job);
    const { status } = await notReady(arc, 'Starting');
    expect([status.restore, status.restoreFailure]).toEqual([report, undefined]);
  });

  it('is refused for an Arc that exists, or that uses a bucket', async () => {
    const { arc } = await prepare();
    await expect(cluster.patch(arc, { spec: { restore } })).rejects.toThrow('never overwrites');
    await expect(prepare({ restore, storage: { s3 } })).rejects.toThrow('restores to a volume');
  });
});

it.for([
  [{ destination: {} }, 'either claimName or s3'],
  [{ destination: { claimName: 'a', s3 } }, 'either claimName or s3'],
  [{ destination: { claimName: 'a', path: '../data' } }, 'spec.destination.path'],
  [{ destination: { s3: { ...s3, endpoint: 'http://minio/bucket' } } }, 'spec.destination.s3.endpoint'],
  [{ destination: { claimName: 'a' }, schedule: 'nightly' }, 'must be a cron schedule'],
  [{ destination: { claimName: 'a' }, keep: 0 }, 'spec.keep'],
])('kubectl apply refuses %j', async ([spec, message]) => {
  const backup = manifest('ArcBackup', 'default', 'nightly', { arc: { name: 'main' }, ...spec });
  await expect(cluster.apply(backup, { dryRun: true })).rejects.toThrow(message);
});

it('writes nothing while there is nothing to do', async () => {
  const { backUp, nextJob } = await prepare();
  const backup = await backUp();
  await finishJob(cluster, await nextJob(), succeeded(REPORT));
  await cluster.waitForCondition(backup);
  await cluster.settle();

  const writes = await cluster.writesDuring(() => nudge(cluster, backup));
  expect(writes.filter(({ namespace }) => namespace === backup.metadata.namespace)).toEqual([]);
});
