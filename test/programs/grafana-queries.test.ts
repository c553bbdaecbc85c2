// Every dashboard and alert query, sent to real Arc as Grafana's plugin sends it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { ROOT } from '../../hack/paths.ts';
import { ArcWriter, encodeRow, RowBatch } from '../../operator/arc-client/index.ts';
import { DAY, HOUR } from '../../operator/base/time.ts';
import { sqlWarnings } from '../../operator/cli/query/sql-warnings.ts';
import { buildDefinition } from '../../operator/controllers/arc/continuous-query/build.ts';
import { arcContinuousQueries } from '../../operator/controllers/arc/continuous-query/schema.ts';
import {
  buildAlertsConfigMap,
  buildDashboardsConfigMap,
  buildDataSourceSecret,
} from '../../operator/controllers/grafana/provisioning.ts';
import {
  alertQueries,
  dashboardQueries,
  dataSourceIn,
  expandQuery,
  runQuery,
} from '../../operator/controllers/grafana/testdata/plugin.ts';
import { grafanaResource } from '../../operator/controllers/grafana/testdata/resource.ts';
import { observeContainerEnds } from '../../operator/services/event-watcher/container-rows.ts';
import { observeEvent } from '../../operator/services/event-watcher/event-rows.ts';
import { EVENTS_TABLE } from '../../operator/services/event-watcher/rows.ts';
import { ended, kubeEvent, podWith } from '../../operator/services/event-watcher/testdata/objects.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

const GRAFANA = grafanaResource();
const STANDARD = parseAllDocuments(readFileSync(join(ROOT, 'config/standard/stack.yaml'), 'utf8')).map(
  (each) => each.toJS(),
);
const CHOSEN = { metric: 'orders_total', histogram: 'wait_seconds_bucket' };
const queriesOf = (grafana) =>
  dashboardQueries(buildDashboardsConfigMap(grafana)).map((query) => ({
    ...query,
    variables: { ...query.variables, ...CHOSEN },
  }));
const QUERIES = [...queriesOf(GRAFANA), ...alertQueries(buildAlertsConfigMap(GRAFANA))];
const EARLIER_MINUTE = (Math.floor(Date.now() / 60_000) - 10) * 60_000;
const MIB = 2 ** 20;
const AWKWARD = "it's 100%_done; DROP TABLE logs -- from disk JOIN mem";

const container = (namespace, pod, name, cores) =>
  `kubernetes_pod_container,namespace=${namespace},pod_name=${pod},container_name=${name} cpu_usage_nanocores=${cores * 1e9},memory_working_set_bytes=${100 * MIB}`;
const log = (namespace, pod, level, message) =>
  `logs,namespace=${namespace},pod_name=${pod},container_name=app,level=${level} message="${message}"`;
const fleet = (namespace, ok, fail) =>
  `fleet_status,collector=fleet,namespace=${namespace} ok=${ok}i,warn=0i,fail=${fail}i,undefined=0i,not_reporting=0i,pending=0i,unmonitored=0i`;

/** Written twelve times, five seconds apart. Only shop/planted is both busy and failing. */
const EACH_TIME = [
  'cpu,node_name=hot,cpu=cpu-total usage_idle=5',
  'cpu,node_name=calm,cpu=cpu-total usage_idle=70',
  'cpu,host=a-sidecar,cpu=cpu-total usage_idle=0',
  'mem,node_name=hot used_percent=95',
  'mem,node_name=calm used_percent=40',
  'disk,node_name=hot,path=/var used_percent=90,total=1e9,inodes_used=1,inodes_total=4',
  'disk,node_name=hot,path=/ used_percent=10,total=1e9,inodes_used=0,inodes_total=0',
  container('shop', 'planted', 'app', 0.5),
  container('shop', 'planted', 'proxy', 0.25),
  container('shop', 'busy', 'app', 1),
  container('batch', 'planted', 'app', 0.01),
  log('shop', 'planted', 'error', 'Payment failed'),
  log('shop', 'busy', 'info', AWKWARD),
  log('batch', 'planted', 'critical', 'Out of luck'),
  fleet('shop', 2, 1),
  fleet('batch', 4, 0),
  'agent_status,namespace=shop,workload=w,agent=planted,status=Fail,previous=Ok message="refused"',
  'kubernetes_pod_volume,namespace=shop,pod_name=planted,volume_name=data used_bytes=1,capacity_bytes=4',
  'kubernetes_deployment,namespace=shop,deployment_name=whole replicas_available=3,replicas_unavailable=0',
  'kubernetes_deployment,namespace=shop,deployment_name=short replicas_available=1,replicas_unavailable=2',
  'kubernetes_statefulset,namespace=shop,statefulset_name=db replicas_ready=1,spec_replicas=1',
  'kubernetes_daemonset,namespace=shop,daemonset_name=agent number_ready=2,desired_number_scheduled=2',
  'kubernetes_pod_container_inventory,namespace=shop,pod_name=waiting,container_name=app,phase=Pending restarts_total=0',
  'kubernetes_pod_container_inventory,namespace=shop,pod_name=waiting,container_name=app,condition=Ready ready=0',
];
const OF_ARC =
  `volume_used_bytes volume_capacity_bytes volume_used_inodes volume_capacity_inodes storage_writes_total
  storage_write_bytes_total query_requests_total memory_sys_bytes`.split(/\s+/);

/** What grows with each step. Orders start again from zero halfway, and rise by ten in every step. */
function countersAt(step, time) {
  const sample = (name, labels, value) =>
    encodeRow(
      'samples',
      { name, namespace: 'shop', pod_name: 'planted', labels: JSON.stringify(labels), value },
      time,
    );
  const buckets = Object.entries({ 0.1: 50, 0.5: 90, 1: 95, '+Inf': 100 });
  return [
    sample('orders_total', {}, 10 * ((step % 6) + 1)),
    ...buckets.map(([le, count]) => sample('wait_seconds_bucket', { le }, count * step)),
    ...OF_ARC.map((name) => sample(`arc_${name}`, { arc: 'main' }, step)),
    `kubernetes_pod_container_inventory,namespace=shop,pod_name=planted,container_name=app,phase=Running restarts_total=${7 + step} ${time}000000`,
  ];
}

const linesAt = (times) =>
  times.flatMap((time, step) => [
    ...EACH_TIME.map((line) => `${line} ${time}000000`),
    ...countersAt(step, time),
  ]);

/** As the event watcher writes them. */
async function writeEvents({ url, adminToken: token }, time) {
  const at = new Date(time).toISOString();
  const killed = (id) => ended(id, { exitCode: 137, reason: 'OOMKilled', finishedAt: at });
  const pod = podWith({
    initContainerStatuses: [{ name: 'migrate', restartCount: 0, state: ended('a', { finishedAt: at }) }],
    containerStatuses: [{ name: 'app', restartCount: 1, state: killed('c'), lastState: killed('b') }],
  });
  const events = [
    kubeEvent('pulled', { type: 'Normal', reason: 'Pulled', message: AWKWARD, lastTimestamp: at }),
    kubeEvent('back-off', { lastTimestamp: at }),
  ];
  const batch = new RowBatch(EVENTS_TABLE);
  for (const { row } of [
    ...observeContainerEnds(pod, time),
    ...events.map((each) => observeEvent(each, time)),
  ])
    batch.add(row);
  const writer = new ArcWriter({ endpoint: () => ({ url, token }), database: 'telemetry', flushMs: 1 });
  await writer.write(batch, undefined);
  await writer.close();
}

test.each(QUERIES.map((query) => [query.name, query]))(
  '%s has no form that Arc answers wrongly',
  (_name, query) => {
    expect(sqlWarnings(expandQuery(query), true)).toEqual([]);
  },
);

describeWithRealArc('the queries of an ArcGrafana', () => {
  let arc;
  let dataSource;

  beforeAll(async () => {
    arc = await startRealArc();
    const admin = arc.client();
    const times = Array.from({ length: 12 }, (_, index) => Date.now() - 5000 * (12 - index));
    const lines = linesAt(times);
    lines.push(`${fleet('gone', 0, 9)} ${EARLIER_MINUTE + 59_600}000000`);
    await admin.write('telemetry', lines.join('\n'));
    await admin.write('no_events', lines.join('\n'));
    await writeEvents(arc, times[0]);
    await admin.flush();
    const token = await admin.tokens.create({ name: 'grafana', permissions: ['read'] });
    dataSource = dataSourceIn(buildDataSourceSecret(GRAFANA, { url: arc.url, database: 'telemetry', token }));
  });
  afterAll(() => arc.stop('SIGKILL'));

  function ask(title, variables = {}) {
    const query = QUERIES.find(({ name }) => name.endsWith(title));
    return runQuery(dataSource, { ...query, variables: { ...query.variables, ...variables } });
  }

  test.each(QUERIES.map((query) => [query.name, query]))('%s returns rows', async (_name, query) => {
    const rows = await runQuery(dataSource, query);
    expect(rows).not.toEqual([]);
    // The plugin takes a column's type from its first value, so a number must not come as text.
    expect(
      Object.values(rows[0]).filter(
        (value) => value === null || /^[\d.]+$/.test(typeof value === 'string' && value),
      ),
    ).toEqual([]);
  });

  test.each([
    ['1m', 60],
    ['20m', 1200],
    ['2h', 7200],
    ['1d', 86_400],
  ])("Grafana's step %s is the step of the time axis", async (__interval, seconds) => {
    const rows = await ask('Log volume', { __interval });
    expect(rows.map(({ time }) => Date.parse(time) % (seconds * 1000))).toEqual(rows.map(() => 0));
    expect(rows.reduce((sum, { lines }) => sum + lines, 0)).toBe(36);
  });

  // The browser writes a step in the first way, and the plugin's server in the second.
  test.each(['1m', '1 minute'])('the last moment of a step of %s stays in it', async (__interval) => {
    const rows = await ask('Agents over time', { __interval, namespace: ['gone'] });
    expect(rows.map(({ time }) => Date.parse(time))).toEqual([EARLIER_MINUTE]);
  });

  test('the join finds the one pod that is both busy and failing', async () => {
    expect(await ask('many errors')).toEqual([
      {
        namespace: 'shop',
        pod_name: 'planted',
        cores: 0.75,
        memory: 200 * MIB,
        errors: 12,
        latest_error: 'Payment failed',
      },
    ]);
  });

  test('memory is summed over containers, not over samples, for the chosen namespaces', async () => {
    const rows = await ask('Memory by namespace', { namespace: ['shop', "no'such"] });
    expect(new Set(rows.map(({ namespace, memory }) => `${namespace} ${memory / MIB}`))).toEqual(
      new Set(['shop 300']),
    );
  });

  test.each([
    ['PAYMENT', 'Payment failed'],
    [AWKWARD, AWKWARD],
    ['%', AWKWARD],
  ])('a search for %s is a search for that text', async (search, found) => {
    const rows = await ask('Log search', { search });
    expect(rows.map(({ message }) => message)).toEqual(Array(12).fill(found));
  });

  test('events show the warnings, the failed containers and what is searched for', async () => {
    const warnings = (await ask('Warning events')).map(({ reason, events }) => `${reason} ${events}`);
    expect(warnings.sort()).toEqual(['BackOff 1', 'OOMKilled 2']);
    expect(await ask('Failed containers')).toMatchObject([
      { pod_name: 'web', container_name: 'app', reason: 'OOMKilled', exit_code: 137, failures: 2 },
    ]);
    expect(await ask('Event search', { search: AWKWARD })).toMatchObject([
      { line: `Pod/web Pulled: ${AWKWARD}`, level: 'info' },
    ]);
    expect(await ask('Event search', { namespace: ['batch'] })).toEqual([]);
  });

  test('without the table events, only its own panels are empty', async () => {
    const other = { ...dataSource, jsonData: { ...dataSource.jsonData, database: 'no_events' } };
    const empty = [];
    for (const query of QUERIES) if ((await runQuery(other, query)).length === 0) empty.push(query.name);
    expect(empty.map((name) => name.split(': ').at(-1))).toEqual([
      'Warning events',
      'Failed containers',
      'Event search',
    ]);
  });

  test('a rate is right across a reset, and quantiles are those of Prometheus', async () => {
    expect(new Set((await ask('metrics: Rate')).map(({ rate }) => rate.toFixed(2)))).toEqual(
      new Set(['2.00']),
    );
    const quantiles = (await ask('Quantiles')).map(
      ({ quantile, value }) => `${quantile} ${value.toFixed(2)}`,
    );
    expect(new Set(quantiles)).toEqual(new Set(['p50 0.10', 'p90 0.50', 'p99 1.00']));
  });

  test('workloads show the restarts of the range, missing replicas first, and pending pods', async () => {
    expect(await ask('Restarts')).toEqual([
      { namespace: 'shop', pod_name: 'planted', container_name: 'app', restarts: 11 },
    ]);
    expect((await ask('Deployments'))[0]).toMatchObject({ name: 'short', ready: 1, desired: 3 });
    expect(new Set((await ask('Pending pods')).map(({ pods }) => pods))).toEqual(new Set([1]));
  });

  test("a long range reads the standard preset's rollups, after the raw rows have expired", async () => {
    const admin = arc.client();
    const start = Date.now() - (Date.now() % HOUR) - 40 * DAY;
    await admin.write('telemetry', linesAt([0, 1, 2, 3].map((half) => start + (half * HOUR) / 2)).join('\n'));
    await admin.flush();
    const rollups = STANDARD.filter(({ spec }) => spec?.every === '1h');
    for (const { metadata, spec } of rollups) {
      const { id } = await admin.continuousQueries.create(
        buildDefinition(metadata.name, arcContinuousQueries.spec.parse(spec), false),
      );
      await admin.continuousQueries.execute(id, { start, end: start + 2 * HOUR });
      const policy = {
        name: metadata.name,
        database: 'telemetry',
        measurement: spec.source,
        retention_days: 30,
        buffer_days: 0,
        is_active: true,
      };
      await admin.retention.execute((await admin.retention.create(policy)).id, { dryRun: false });
    }
    await admin.flush();
    const queries = queriesOf(grafanaResource(STANDARD.find(({ kind }) => kind === 'ArcGrafana').spec));
    const tablesFor = async (seconds) => {
      const choices = queries.filter(({ name }) => name.endsWith('_table'));
      const names = await Promise.all(
        choices.map(async (query) => (await runQuery(dataSource, { ...query, seconds }))[0].name),
      );
      return Object.fromEntries(choices.map(({ name }, index) => [name.split('$')[1], names[index]]));
    };

    expect(new Set(Object.values(await tablesFor(3600)))).toEqual(
      new Set(rollups.map(({ spec }) => spec.source)),
    );
    const seconds = (45 * DAY) / 1000;
    const tables = await tablesFor(seconds);
    expect(new Set(Object.values(tables))).toEqual(new Set(rollups.map(({ spec }) => spec.destination)));
    for (const query of queries.filter(({ sql }) => /\$\w+_table/.test(sql))) {
      const variables = { ...query.variables, ...tables, __interval: '1h' };
      expect(await runQuery(dataSource, { ...query, variables, seconds }), query.name).not.toEqual([]);
    }
  });

  test('the fleet counts only what still reports', async () => {
    expect(await ask('Agents now')).toMatchObject([{ ok: 6, fail: 1 }]);
  });

  test('each alert fires for the node that is above its threshold', async () => {
    const firing = [];
    for (const query of QUERIES.filter(({ threshold }) => threshold)) {
      firing.push(...(await runQuery(dataSource, query)).filter(({ percent }) => percent > query.threshold));
    }
    expect(firing).toEqual([
      { node_name: 'hot', percent: 95 },
      { node_name: 'hot', percent: 95 },
      { node_name: 'hot', path: '/var', percent: 90 },
    ]);
  });
});
