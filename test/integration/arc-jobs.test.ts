import { describe, expect, it, onTestFinished } from 'vitest';
import { DAY, HOUR, MINUTE, timestamp } from '../../operator/base/time.ts';
import { RUN_ANNOTATION } from '../../operator/crd/schedule.ts';
import { events } from '../../operator/kube/types.ts';
import {
  continuousQuery,
  COUNT_BY_MINUTE,
  linesAt,
  namespaceWithArc,
  nudge,
  retentionPolicy,
} from '../support/arc-jobs.ts';
import { faults, startFakeArc } from '../support/fake-arc.ts';
import { eventually, ref, useOperator } from '../support/index.ts';

const cluster = useOperator();
const EXECUTE = /POST .*execute/;
const NEVER_SOON = '0 0 29 2 *';

/** A fake Arc in a namespace of its own, whose `metrics.cpu` has a row at each of these ages. */
async function arcWithRows(ages: number[], { finish = onTestFinished, spec = {} } = {}) {
  const arc = await startFakeArc();
  finish(() => arc.stop());
  arc.api.store.appendLines(
    'metrics',
    linesAt(
      'cpu',
      ages.map((age) => Date.now() - age),
    ),
  );
  arc.api.store.flush();
  return { arc, namespace: await namespaceWithArc(cluster, arc, spec) };
}

const create = async (resource) => (await cluster.apply(resource)).object;
const notReady = (target, reason) => cluster.waitForCondition(target, 'Ready', { status: 'False', reason });
const warningsIn = async (namespace) =>
  (await cluster.client.list(events, { namespace })).filter(({ type }) => type === 'Warning');

describe('at apply', () => {
  const query = (from, to) => ({ query: COUNT_BY_MINUTE.replace(from, to) });

  it.each([
    [query('{end_time}', 'now()'), 'add WHERE time >= {start_time} AND time < {end_time}'],
    [query('{end_time}', "'{end_time}'"), 'unquoted'],
    [query('metrics.cpu', 'cpu'), 'write FROM metrics.cpu'],
    [query('metrics.cpu', 'metrics.cpu INNER JOIN metrics.mem USING (time)'), 'cannot use JOIN metrics.mem'],
    [{ destination: 'cpu' }, 'destination must differ from source'],
    [{ destination: 'load' }, 'Arc refuses every query of metrics.load'],
    [{ every: '5s' }, 'must be at least 10s'],
    [{ every: '10500ms' }, 'must be whole seconds'],
  ])('refuses a continuous query with %j', async (spec, fix) => {
    await expect(cluster.apply(continuousQuery('default', spec), { dryRun: true })).rejects.toThrow(fix);
  });

  it.each([
    [{ bufferDays: 5 }, 'bufferDays must be less than retentionDays'],
    [{ retentionDays: 0 }, 'greater than or equal to 1'],
    [{ schedule: 'nightly' }, 'must be a cron schedule'],
    [{ timeZone: 'Mars/Olympus' }, 'must be a time zone'],
  ])('refuses a retention policy with %j', async (spec, fix) => {
    await expect(cluster.apply(retentionPolicy('default', spec), { dryRun: true })).rejects.toThrow(fix);
  });

  it('warns of a window that holds its end', async () => {
    const { warnings } = await cluster.apply(continuousQuery('default', query('time <', 'time <=')), {
      dryRun: true,
    });
    expect(warnings).toEqual([expect.stringContaining('each row is in one window')]);
  });

  it('refuses a change that would strand the progress, and deletes immediately what never found its Arc', async () => {
    const stored = await create(continuousQuery('default'));
    await notReady(stored, 'ArcNotFound');
    for (const spec of [{ every: '2m' }, { destination: 'other' }, { arc: { name: 'other' } }]) {
      await expect(cluster.patch(stored, { spec })).rejects.toThrow('cannot be changed');
    }
    await cluster.delete(stored);
    await cluster.waitUntilGone(stored);
  });
});

describe('an idle operator', () => {
  it('writes nothing for a policy that is not due, or a query whose source is empty', async () => {
    const { arc, namespace } = await arcWithRows([]);
    const policy = await create(retentionPolicy(namespace, { schedule: NEVER_SOON }));
    const query = await create(continuousQuery(namespace, { backfill: '2m' }));
    await cluster.waitForCondition(policy);
    expect((await notReady(query, 'SourceEmpty')).condition.message).toBe('metrics.cpu has no rows yet.');
    await cluster.settle(300);

    arc.calls.length = 0;
    const writes = await cluster.writesDuring(async () => {
      await Promise.all([nudge(cluster, policy), nudge(cluster, query)]);
      await eventually(() =>
        [/retention.*executions/, /query$/].every((call) => arc.callsTo(call).length > 0),
      );
    }, 300);
    expect(writes).toEqual([]);
    expect(arc.callsTo(/^(PUT|DELETE) |POST .*(retention|continuous)/)).toEqual([]);

    arc.api.store.appendLines('metrics', linesAt('cpu', [Date.now() - MINUTE]));
    arc.api.store.flush();
    await nudge(cluster, query);
    await cluster.waitForCondition(query);
    expect(arc.api.store.rows('metrics.cpu_1m')).toHaveLength(1);
    expect(await warningsIn(namespace)).toEqual([]);
  });
});

describe.concurrent('a retention policy', () => {
  const AGES = [9 * DAY, 8 * DAY, DAY];

  it('deletes nothing at apply, runs on request, repairs drift and is removed from Arc', async ({
    onTestFinished: finish,
  }) => {
    const { arc, namespace } = await arcWithRows(AGES, { finish });
    const policy = await create(retentionPolicy(namespace, { schedule: NEVER_SOON }));
    expect((await cluster.waitForCondition(policy)).status).toMatchObject({
      scheduler: 'Operator',
      nextRun: expect.stringContaining('-02-29T00:00:00Z'),
    });
    expect(arc.api.store.rows('metrics.cpu')).toHaveLength(3);

    Object.assign(arc.api.definitions.retention[0], { retention_days: 400, is_active: false });
    await nudge(cluster, policy, RUN_ANNOTATION);
    await cluster.waitFor(policy, ({ status }) => status.lastRun?.rowsDeleted === 2);
    expect(arc.api.store.rows('metrics.cpu')).toHaveLength(1);

    arc.api.definitions.retention.length = 0;
    await nudge(cluster, policy);
    await eventually(() => arc.api.definitions.retention.length === 1);
    await cluster.delete(policy);
    await cluster.waitUntilGone(policy);
    expect(arc.api.definitions.retention).toEqual([]);
    expect(arc.callsTo(EXECUTE)).toHaveLength(1);
  });

  it('makes up for a missed run once, even if the reply is lost', async ({ onTestFinished: finish }) => {
    const { arc, namespace } = await arcWithRows(AGES, { finish });
    const policy = await create(retentionPolicy(namespace, { schedule: NEVER_SOON }));
    await cluster.waitForCondition(policy);
    const executed = arc.inject(EXECUTE, faults.loseReply);
    await cluster.patch(policy, { status: { nextRun: '2020-02-29T00:00:00Z' } }, 'status');
    await nudge(cluster, policy);
    await executed;
    // The next reconcile can replace the condition within milliseconds. Its event stays.
    await cluster.waitForEvent(namespace, { reason: 'ArcUnreachable', name: policy.metadata.name });

    await nudge(cluster, policy);
    await cluster.waitFor(policy, ({ status }) => status.lastRun !== undefined);
    const { status } = await cluster.waitForCondition(policy);
    expect(status.lastRun.rowsDeleted).toBe(2);
    expect(Date.parse(status.nextRun)).toBeGreaterThan(Date.now());
    expect(arc.callsTo(EXECUTE)).toHaveLength(1);
  });

  it('waits for a run that is in progress, and reports its failure', async ({ onTestFinished: finish }) => {
    const { arc, namespace } = await arcWithRows(AGES, { finish });
    const policy = await create(retentionPolicy(namespace, { schedule: NEVER_SOON }));
    await cluster.waitForCondition(policy);
    const run = { id: 99, status: 'running', execution_time: timestamp(Date.now()), deleted_count: 0 };
    arc.api.definitions.retention[0].executions.push(run);
    await cluster.patch(policy, { status: { nextRun: '2020-02-29T00:00:00Z' } }, 'status');
    await nudge(cluster, policy);
    await notReady(policy, 'Running');

    Object.assign(run, { status: 'failed', error_message: 'the disk is read-only' });
    await nudge(cluster, policy);
    expect((await notReady(policy, 'RunFailed')).condition.message).toContain('the disk is read-only');
    expect(arc.callsTo(EXECUTE)).toEqual([]);
  });

  it('stays inactive in Arc while it is suspended or a dry run', async ({ onTestFinished: finish }) => {
    const { arc, namespace } = await arcWithRows(AGES, { finish });
    const policy = await create(retentionPolicy(namespace, { schedule: '* * * * * *', suspend: true }));
    expect((await cluster.waitForCondition(policy)).status.nextRun).toBeUndefined();
    expect(arc.api.definitions.retention).toMatchObject([{ is_active: false }]);

    await cluster.patch(policy, { spec: { suspend: false, dryRun: true, schedule: NEVER_SOON } });
    expect((await cluster.waitForCondition(policy)).condition.message).toBe(
      'Dry run: 2 rows would be deleted.',
    );
    expect(arc.api.definitions.retention).toMatchObject([{ is_active: false }]);
    expect(arc.api.store.rows('metrics.cpu')).toHaveLength(3);
  });
});

describe.concurrent('a continuous query', () => {
  const AGES = [MINUTE, 2 * MINUTE, 3 * MINUTE];

  async function expectEachWindowOnce(arc, query) {
    expect((await cluster.waitForCondition(query)).status.pending).toBeUndefined();
    arc.api.store.flush();
    const minuteOf = ({ time }) => time - (time % MINUTE);
    const times = (table) => arc.api.store.rows(table).map(minuteOf).sort();
    expect(times('metrics.cpu_1m')).toEqual(times('metrics.cpu'));
  }

  it.for([
    ['whose call never arrives', EXECUTE, faults.reset],
    ['whose reply is lost', EXECUTE, faults.loseReply],
    ['whose reply never comes', EXECUTE, faults.withholdReply],
    [
      'that a proxy answers with 504 although it ran',
      EXECUTE,
      (proceed) => proceed().then(faults.refuse(504)),
    ],
    ['that is rate limited', EXECUTE, faults.refuse(429)],
    ['whose flush fails', /flush/, faults.refuse(500)],
    [
      'whose flush returns before the rows are stored',
      /flush/,
      () => ({ status: 200, body: { status: 'success' } }),
    ],
  ])('runs a window exactly once %s', async ([, call, fault], { onTestFinished: finish }) => {
    const { arc, namespace } = await arcWithRows(AGES, { finish });
    const struck = arc.inject(call, fault, 1);
    const query = await create(continuousQuery(namespace, { backfill: '5m', timeout: '1s' }));
    await struck;
    await eventually(async () => (await nudge(cluster, query)).status.conditions[0].status === 'True');
    await expectEachWindowOnce(arc, query);
    expect(await warningsIn(namespace)).toEqual([]);
  });

  it('does not send a window again while Arc may still be running it', async ({ onTestFinished: finish }) => {
    const { arc, namespace } = await arcWithRows(AGES, { finish });
    let finishRun;
    void arc.inject(EXECUTE, (proceed) => ((finishRun = proceed), faults.reset()), 1);
    const query = await create(continuousQuery(namespace, { backfill: '5m' }));
    await notReady(query, 'WindowPending');
    const polls = arc.callsTo(/executions/).length;
    await nudge(cluster, query);
    await eventually(() => arc.callsTo(/executions/).length > polls);
    expect(arc.callsTo(EXECUTE)).toHaveLength(1);

    await finishRun();
    await nudge(cluster, query);
    await expectEachWindowOnce(arc, query);
  });

  it('leaves alone the windows that it ran before it was re-created', async ({ onTestFinished: finish }) => {
    const { arc, namespace } = await arcWithRows(AGES, { finish });
    const query = await create(continuousQuery(namespace, { backfill: '2m' }));
    await cluster.waitForCondition(query);
    await cluster.delete(query);
    await cluster.waitUntilGone(query);
    expect(arc.api.definitions.continuous_queries).toEqual([]);
    await expectEachWindowOnce(arc, await create(continuousQuery(namespace, { backfill: '5m' })));
  });

  it('skips what is overdue after a suspension, and says so', async ({ onTestFinished: finish }) => {
    const { arc, namespace } = await arcWithRows([HOUR, MINUTE], { finish });
    const query = await create(continuousQuery(namespace, { suspend: true, maxCatchUp: '3m' }));
    await cluster.waitForCondition(query);
    expect(arc.api.definitions.continuous_queries).toMatchObject([{ is_active: false }]);
    const stoppedAt = timestamp(Date.now() - (Date.now() % MINUTE) - 2 * HOUR);
    await cluster.patch(query, { status: { processedFrom: stoppedAt, processedUntil: stoppedAt } }, 'status');

    await cluster.patch(query, { spec: { suspend: false } });
    expect((await cluster.waitForCondition(query)).status.skippedWindows).toBeOneOf([117, 118]);
    expect(arc.api.store.rows('metrics.cpu_1m')).toHaveLength(1);
    expect((await cluster.waitForEvent(namespace, { reason: 'WindowsSkipped' })).message).toContain(
      stoppedAt,
    );
  });

  it('gives agents time to deliver after Arc has started', async ({ onTestFinished: finish }) => {
    const { arc, namespace } = await arcWithRows(AGES, { finish });
    const query = await create(continuousQuery(namespace, { delay: '1m', suspend: true }));
    await cluster.waitForCondition(query);
    await cluster.patch(query, { status: { processedUntil: timestamp(Date.now() - 4 * MINUTE) } }, 'status');
    arc.api.startedAt = performance.now();
    await cluster.patch(query, { spec: { suspend: false } });
    await notReady(query, 'ArcJustStarted');
    expect(arc.callsTo(EXECUTE)).toEqual([]);

    arc.api.startedAt -= MINUTE;
    await nudge(cluster, query);
    await cluster.waitFor(query, ({ status }) => status.lastRun !== undefined);
  });

  it('shares no destination with one that is applied at the same moment', async ({
    onTestFinished: finish,
  }) => {
    const { arc, namespace } = await arcWithRows(AGES, { finish });
    const CREATE = /POST .*continuous_queries\/?$/;
    const bothLooked = Promise.withResolvers();
    let arrived = 0;
    void arc.inject(
      CREATE,
      (proceed) => {
        if (++arrived === 2) bothLooked.resolve(undefined);
        return bothLooked.promise.then(proceed);
      },
      2,
    );
    const queries = await Promise.all(
      ['one', 'two'].map((name) => create(continuousQuery(namespace, { backfill: '5m' }, name))),
    );
    await bothLooked.promise;
    const reasonOf = async (query) => (await cluster.get(query)).status.conditions?.[0].reason;
    await eventually(async () => {
      expect((await Promise.all(queries.map(reasonOf))).sort()).toEqual(['DestinationTaken', 'Ready']);
    });
    arc.api.store.flush();
    expect(arc.api.store.rows('metrics.cpu_1m')).toHaveLength(AGES.length);
    expect(arc.api.definitions.continuous_queries).toHaveLength(1);
  });

  it('keeps a retention policy for its result, and its destination to itself', async ({
    onTestFinished: finish,
  }) => {
    const { arc, namespace } = await arcWithRows(AGES, { finish });
    const query = await create(continuousQuery(namespace, { retentionDays: 90 }));
    const policy = ref(retentionPolicy(namespace), 'by-minute-result', namespace);
    await Promise.all([cluster.waitForCondition(policy), cluster.waitForCondition(query)]);
    expect(arc.api.definitions.retention).toMatchObject([{ measurement: 'cpu_1m', retention_days: 90 }]);

    const rival = await create(continuousQuery(namespace, { retentionDays: 1 }, 'rival'));
    await cluster.waitForCondition(rival, 'Stalled', { reason: 'DestinationTaken' });
    expect(await cluster.get(ref(policy, 'rival-result', namespace))).toBeUndefined();
    await cluster.patch(query, { spec: { retentionDays: null } });
    await cluster.waitUntilGone(policy);
    expect(arc.api.definitions.retention).toEqual([]);
  });
});

describe.concurrent('both kinds', () => {
  it("leave the runs to Arc's own schedulers where it has them", async ({ onTestFinished: finish }) => {
    const { arc, namespace } = await arcWithRows([9 * DAY, MINUTE], { finish });
    arc.api.isLicensed = true;
    const policy = await create(retentionPolicy(namespace, { schedule: '* * * * * *' }));
    for (const resource of [policy, await create(continuousQuery(namespace, { backfill: '5m' }))]) {
      const { status } = await cluster.waitForCondition(resource);
      expect([status.scheduler, status.nextRun]).toEqual(['Arc', undefined]);
    }
    expect(arc.api.definitions).toMatchObject({
      retention: [{ is_active: true }],
      continuous_queries: [{ is_active: true, interval: '60s', query: COUNT_BY_MINUTE }],
    });

    await cluster.patch(policy, { spec: { dryRun: true } });
    await cluster.waitForCondition(policy, 'Stalled', { reason: 'DryRunUnavailable' });
    expect(arc.api.definitions.retention).toMatchObject([{ is_active: false }]);
    expect(arc.callsTo(EXECUTE)).toEqual([]);
  });

  it('work from another namespace only where the Arc allows jobs', async ({ onTestFinished: finish }) => {
    const [writer, trusted] = [await cluster.namespace(), await cluster.namespace()];
    const access = [{ namespaces: [writer] }, { namespaces: [trusted], allowJobs: true }];
    const { arc, namespace } = await arcWithRows([MINUTE], { finish, spec: { access } });
    const spec = { arc: { name: 'main', namespace, database: 'metrics' } };
    for (const build of [retentionPolicy, continuousQuery]) {
      await cluster.waitForCondition(await create(build(writer, spec)), 'Stalled', {
        reason: 'AccessDenied',
      });
      await cluster.waitForCondition(await create(build(trusted, spec)));
    }
    const names = Object.values(arc.api.definitions).flatMap((list) => list.map(({ name }) => name));
    expect(names).toEqual([`telegraf-arc/${trusted}/expiry`, `telegraf-arc/${trusted}/by-minute`]);
  });

  it('leave nothing for a licensed Arc to run once the grant is withdrawn', async ({
    onTestFinished: finish,
  }) => {
    const tenant = await cluster.namespace();
    const access = [{ namespaces: [tenant], allowJobs: true }];
    const { arc, namespace } = await arcWithRows([MINUTE], { finish, spec: { access } });
    arc.api.isLicensed = true;
    const spec = { arc: { name: 'main', namespace, database: 'metrics' } };
    const jobs = [await create(retentionPolicy(tenant, spec)), await create(continuousQuery(tenant, spec))];
    for (const job of jobs) await cluster.waitForCondition(job);

    await cluster.patch(ref({ ...jobs[0], kind: 'Arc' }, 'main', namespace), { spec: { access: null } });
    for (const job of jobs) await cluster.waitForCondition(job, 'Stalled', { reason: 'AccessDenied' });
    expect(Object.values(arc.api.definitions).flat()).toEqual([]);
  });

  it('can be deleted after their Arc', async ({ onTestFinished: finish }) => {
    const { namespace } = await arcWithRows([MINUTE], { finish });
    const resources = [await create(retentionPolicy(namespace)), await create(continuousQuery(namespace))];
    for (const resource of resources) await cluster.waitForCondition(resource);
    await cluster.delete(ref({ ...resources[0], kind: 'Arc' }, 'main', namespace));
    for (const resource of resources) await cluster.delete(resource);
    for (const resource of resources) await cluster.waitUntilGone(resource);
  });
});

describe('a retention policy with exclusions', () => {
  it('is never active for the whole database, even on a licensed Arc, and goes on after a failure', async () => {
    const { arc, namespace } = await arcWithRows([9 * DAY, 0]);
    for (const table of ['cpu_1m', 'mem'])
      arc.api.store.appendLines('metrics', linesAt(table, [Date.now() - 9 * DAY]));
    arc.api.store.flush();
    arc.api.isLicensed = true;
    const policy = await create(
      retentionPolicy(namespace, { excludeMeasurements: ['cpu_1m'], schedule: NEVER_SOON }),
    );
    await cluster.waitForCondition(policy);
    void arc.inject(EXECUTE, (proceed) => proceed(), 1);
    void arc.inject(EXECUTE, faults.refuse(500), 1);

    await nudge(cluster, policy, RUN_ANNOTATION);

    const { status } = await cluster.waitFor(policy, (stored) => stored.status.lastRun !== undefined);
    expect(status).toMatchObject({ scheduler: 'Operator', lastRun: { rowsDeleted: 2 } });
    expect(
      ['cpu', 'cpu_1m', 'mem'].map((table) => arc.api.store.rows(`metrics.${table}`)?.length ?? 0),
    ).toEqual([1, 1, 0]);
    const stored = arc.callsTo(/(POST|PUT) \S+retention(\/\d+)?$/).map(({ body }) => JSON.parse(body));
    expect(stored.filter(({ is_active }) => is_active).map(({ measurement }) => measurement)).toEqual([
      'cpu',
      'mem',
      'mem',
    ]);
  });
});
