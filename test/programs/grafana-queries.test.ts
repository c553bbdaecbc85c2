// Every dashboard and alert query, sent to real Arc as Grafana's plugin sends it.
import { afterAll, beforeAll, expect, test } from 'vitest';
import {
  buildAlertsConfigMap,
  buildDashboardsConfigMap,
  buildDataSourceSecret,
} from '../../operator/grafana/provisioning.ts';
import {
  alertQueries,
  dashboardQueries,
  dataSourceIn,
  runQuery,
} from '../../operator/grafana/testdata/plugin.ts';
import { grafanaResource } from '../../operator/grafana/testdata/resource.ts';
import { describeWithRealArc, startRealArc } from '../support/real-arc.ts';

const GRAFANA = grafanaResource();
const QUERIES = [
  ...dashboardQueries(buildDashboardsConfigMap(GRAFANA)),
  ...alertQueries(buildAlertsConfigMap(GRAFANA)),
];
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
  'disk,node_name=hot,path=/var used_percent=90,total=1e9',
  'disk,node_name=hot,path=/ used_percent=10,total=1e9',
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
];

describeWithRealArc('the queries of an ArcGrafana', () => {
  let arc;
  let dataSource;

  beforeAll(async () => {
    arc = await startRealArc();
    const admin = arc.client();
    const times = Array.from({ length: 12 }, (_, index) => Date.now() - 5000 * (index + 1));
    const lines = times.flatMap((time) => EACH_TIME.map((line) => `${line} ${time}000000`));
    lines.push(`${fleet('gone', 0, 9)} ${EARLIER_MINUTE + 59_600}000000`);
    await admin.write('telemetry', lines.join('\n'));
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
