// The operator, a real API server and a real Arc, with a proxy before Arc to choose the moment of each fault.
import { afterAll, afterEach, beforeAll, expect, it } from 'vitest';
import { DAY, HOUR, MINUTE, SECOND } from '../../operator/base/time.ts';
import { continuousQuery, linesAt, namespaceWithArc, nudge, retentionPolicy } from '../support/arc-jobs.ts';
import { faults, startFaultyProxy } from '../support/fake-arc.ts';
import { eventually, useOperator } from '../support/index.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

const EXECUTE = /POST .*continuous_queries.*execute/;
const IN_WINDOW = 'WHERE time >= {start_time} AND time < {end_time}';

// Arc's query route would rewrite INTERVAL '10 seconds' into arithmetic that rounds.
const aggregate = (where) => `SELECT time_bucket(INTERVAL 10 SECOND, time) AS time, host,
  count(*) AS n, avg(value) AS mean FROM metrics.cpu ${where} GROUP BY 1, 2`;

describeWithRealArc('jobs in a real Arc', () => {
  const cluster = useOperator({ replicas: 2 });
  let arc;
  let proxy;
  let namespace;
  let created = [];

  beforeAll(async () => {
    // It flushes only when told to, so that a crash is sure to lose what is buffered.
    arc = await startRealArc({ env: { ARC_INGEST_MAX_BUFFER_AGE_MS: String(HOUR) } });
    proxy = await startFaultyProxy(arc.url);
    namespace = await namespaceWithArc(cluster, { url: proxy.url, adminToken: arc.adminToken });
    // Rows on, just before and between the edges of windows, up to a time that the tests do not reach.
    const start = Date.now() - (Date.now() % MINUTE) - 3 * MINUTE;
    const times = Array.from({ length: 600 }, (_, index) => start + index * 2500).flatMap((time) => [
      time,
      time - 1,
    ]);
    await store('metrics', `${linesAt('cpu,host=a', times)}\n${linesAt('cpu,host=b', times.slice(7))}`);
  });
  afterEach(async () => {
    proxy.heal();
    for (const replica of cluster.replicas) if (!replica.isRunning) await replica.launch();
    for (const resource of created) await cluster.delete(resource);
    for (const resource of created) await cluster.waitUntilGone(resource);
    created = [];
  });
  afterAll(() => Promise.all([proxy?.stop(), arc?.stop('SIGKILL')]));

  const killLeader = async () => (await cluster.leader()).stop('SIGKILL');
  const rowsOf = async (sql) => (await arc.client().query(sql)).rows;
  const create = async (resource) => (created.push(resource), (await cluster.apply(resource)).object);
  const downsample = (destination, spec = {}) =>
    create(
      continuousQuery(namespace, {
        destination,
        every: '10s',
        backfill: '1m',
        query: aggregate(IN_WINDOW),
        ...spec,
      }),
    );

  async function store(database, lines) {
    await arc.client().write(database, lines);
    await arc.client().flush();
  }

  /** Lets two windows pass, then applies the fault to one call. Resolves when the fault has ended. */
  function strikeThirdWindow(fault) {
    const struck = Promise.withResolvers();
    void proxy.inject(EXECUTE, (proceed) => proceed(), 2);
    void proxy.inject(
      EXECUTE,
      (proceed) => fault(proceed).then(struck.resolve, struck.reject).then(faults.reset),
      1,
    );
    return struck.promise;
  }

  async function expectResultToEqualSource(query) {
    await cluster.waitForCondition(query);
    await cluster.patch(query, { spec: { suspend: true } });
    const { status, spec } = await cluster.waitForCondition(query);
    const [from, until] = [Date.parse(status.processedFrom), Date.parse(status.processedUntil)];
    expect(until - from).toBeGreaterThanOrEqual(MINUTE);

    const result = () => rowsOf(`SELECT time, host, n, mean FROM metrics.${spec.destination} ORDER BY 1, 2`);
    const expected = await rowsOf(
      `${aggregate(`WHERE epoch_ms(time) >= ${from} AND epoch_ms(time) < ${until}`)} ORDER BY 1, 2`,
    );
    expect(expected).toHaveLength((2 * (until - from)) / (10 * SECOND));
    expect(await result()).toEqual(expected);
    // Nor is a second copy waiting in the buffer.
    await arc.client().flush();
    expect(await result()).toEqual(expected);
  }

  it('spares the measurements that a policy excludes, also in its dry run', async () => {
    const times = [30, 8, 0].map((days) => Date.now() - days * DAY);
    const tables = ['cpu', 'cpu_1m', 'mem'];
    await store('rolled', tables.map((table) => linesAt(table, times)).join('\n'));
    const left = () =>
      Promise.all(tables.map(async (table) => (await rowsOf(`SELECT time FROM rolled.${table}`)).length));
    const spec = { arc: { name: 'main', database: 'rolled' }, excludeMeasurements: ['cpu_1m'], dryRun: true };
    const policy = await create(retentionPolicy(namespace, spec));
    expect((await cluster.waitForCondition(policy)).status.lastDryRun.rowsExpired).toBe(4);
    expect(await left()).toEqual([3, 3, 3]);

    await cluster.patch(policy, {
      spec: { dryRun: false },
      metadata: { annotations: { 'telegraf-arc.dev/run': '1' } },
    });

    expect((await cluster.waitForCondition(policy)).status.lastRun.rowsDeleted).toBe(4);
    expect(await left()).toEqual([1, 3, 1]);
  });

  it('deletes the old rows on schedule, and no others', async () => {
    const times = [30, 8, 6, 1, 0].map((days) => Date.now() - days * DAY);
    for (const database of ['aging', 'spared'])
      await store(database, `${linesAt('a', times)}\n${linesAt('b', times)}`);
    const left = () =>
      Promise.all(
        ['aging.a', 'aging.b', 'spared.a'].map(async (table) =>
          (await rowsOf(`SELECT epoch_ms(time) FROM ${table} ORDER BY 1 DESC`)).flat().reverse(),
        ),
      );
    const spec = { arc: { name: 'main', database: 'aging' }, measurement: 'a', bufferDays: 2, dryRun: true };
    const policy = await create(retentionPolicy(namespace, spec));
    expect((await cluster.waitForCondition(policy)).status.lastDryRun.rowsExpired).toBe(2);
    expect(await left()).toEqual([times, times, times]);

    await cluster.patch(policy, { spec: { dryRun: false, schedule: '*/2 * * * * *' } });
    const { status } = await cluster.waitFor(policy, ({ status }) => status.lastRun !== undefined);
    expect(Date.parse(status.nextRun)).toBeGreaterThan(Date.parse(status.lastRun.time));
    expect(await left()).toEqual([times.slice(2), times, times]);

    await cluster.patch(policy, { spec: { measurement: null } });
    await eventually(async () => expect(await left()).toEqual([times.slice(2), times.slice(2), times]));
    await cluster.waitFor(policy, ({ status }) => status.lastRun.rowsDeleted === 2);
  });

  it('runs each window once when the leader is killed after Arc has run one', async () => {
    const struck = strikeThirdWindow((proceed) => proceed().then(killLeader));
    const query = await downsample('killed_after');
    await struck;
    await expectResultToEqualSource(query);
  });

  it('runs each window once when the leader is killed while Arc is still at work on one', async () => {
    let finishRun;
    const struck = strikeThirdWindow((proceed) => ((finishRun = proceed), killLeader()));
    const query = await downsample('killed_during');
    await struck;
    await cluster.waitForCondition(query, 'Reconciling', { reason: 'WindowPending' });
    await finishRun();
    await expectResultToEqualSource(query);
  });

  it('runs each window once when the leader is killed before its call leaves', async () => {
    const struck = strikeThirdWindow(killLeader);
    const query = await downsample('killed_before', { timeout: '2s' });
    await struck;
    await expectResultToEqualSource(query);
  });

  it.each([
    ['crashes with its result in memory', 'crashed', (proceed) => proceed().then(() => arc.stop('SIGKILL'))],
    [
      'shuts down with its result in memory',
      'stopped',
      (proceed) => proceed().then(() => arc.stop('SIGTERM')),
    ],
    ['crashes before it has run', 'unstarted', () => arc.stop('SIGKILL')],
  ])('runs each window once when, in the middle of one, Arc %s', async (_, destination, fault) => {
    const struck = strikeThirdWindow(fault);
    const query = await downsample(destination);
    await struck;
    await cluster.waitForCondition(query, 'Reconciling');
    await arc.start();
    await nudge(cluster, query);
    await expectResultToEqualSource(query);
  });

  it.each([
    [
      'Make spec.every a multiple',
      `SELECT date_trunc('year', time) AS time, count(*) AS n FROM metrics.cpu ${IN_WINDOW} GROUP BY 1`,
    ],
    ['needs a time column', `SELECT count(*) AS n FROM metrics.cpu ${IN_WINDOW}`],
    [
      'column total. Cast it',
      `SELECT min(time) AS time, sum(value::BIGINT) AS total FROM metrics.cpu ${IN_WINDOW}`,
    ],
    ['Binder Error: Referenced column "nope"', `SELECT time, nope FROM metrics.cpu ${IN_WINDOW}`],
  ])('stalls with "%s", and writes nothing', async (advice, sql) => {
    const query = await downsample('refused', { query: sql });
    const { condition } = await cluster.waitForCondition(query, 'Stalled', { reason: 'QueryInvalid' });
    expect(condition.message).toContain(advice);
    await arc.client().flush();
    expect(await rowsOf('SELECT * FROM metrics.refused')).toEqual([]);
  });

  it('fails a run that outlasts its timeout, and loses no window once the query is fixed', async () => {
    // It produces its rows immediately, and then keeps running.
    const slow = `SELECT time, 1 AS n FROM metrics.cpu ${IN_WINDOW}
      UNION ALL SELECT now(), 1 WHERE sleep_ms(2500) IS NOT NULL`;
    const query = await downsample('mended', { query: slow, timeout: '1s', backfill: '10s' });
    const { status } = await cluster.waitFor(query, ({ status }) => status.failure !== undefined);
    expect(status.failure.message).toContain('longer than spec.timeout');

    // As a file from Windows has it.
    const saved = `\uFEFF${aggregate(IN_WINDOW)}; -- done\n`.replaceAll('\n', '\r\n');
    await cluster.patch(query, { spec: { query: saved, timeout: '1m', backfill: '1m' } });
    await expectResultToEqualSource(query);
  });

  it('skips empty windows, and reads a source that the query route refuses', async () => {
    const sql = `SELECT min(time) AS time, max(value) AS peak FROM metrics.load ${IN_WINDOW}`;
    const query = await downsample('peaks', { source: 'load', query: sql });
    await cluster.waitForCondition(query, 'Reconciling', { reason: 'SourceEmpty' });
    await store('metrics', linesAt('load', [Date.parse(query.metadata.creationTimestamp) - 30 * SECOND]));
    await cluster.waitForCondition(query);
    expect(await rowsOf('SELECT peak FROM metrics.peaks')).toEqual([[0.5]]);
  });
});
