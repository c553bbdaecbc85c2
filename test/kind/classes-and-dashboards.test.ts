// From an annotated pod, through a class and real Arc, to the queries that Grafana would send.
import { afterAll, expect, test } from 'vitest';
import {
  alertQueries,
  dashboardQueries,
  dataSourceIn,
  runQuery,
} from '../../operator/controllers/grafana/testdata/plugin.ts';
import { API_VERSION } from '../../operator/kube/names.ts';
import { SECRETS_PATH } from '../../operator/telegraf/names.ts';
import { scrapedPod } from '../support/kind-sidecars.ts';
import * as kind from '../support/kind.ts';

const { apply, get, kubectl, ready, until } = kind;

/** Serves `shop:orders`, a name that Arc would refuse, and spins and logs twice a second. */
const application = (level) =>
  kind.appPodSpec(`
    http.createServer((_, reply) => reply.end('shop:orders 7\\n')).listen(8080);
    setInterval(() => {
      console.log(JSON.stringify({ level: '${level}', msg: 'payment' }));
      for (const until = Date.now() + 30; Date.now() < until; );
    }, 500);`);

/** A low bar for "high CPU", which lets the pods spare the machine. */
const CORES = 0.005;

kind.describeWithArc('a class and an ArcGrafana', () => {
  const namespace = kind.useNamespace('dashboards');
  const name = namespace;
  const arc = { name: 'main', namespace, database: 'telemetry' };
  const resource = (type, spec, called = name) => ({
    apiVersion: API_VERSION,
    kind: type,
    metadata: { name: called },
    spec,
  });
  const sidecarLog = () => kind.logs('pod/planted', namespace, 'telegraf');
  let forward;
  let dataSource;

  const dashboards = async () => dashboardQueries(await get('configmap/main-grafana-dashboards', namespace));
  const ask = (query) =>
    runQuery(dataSource, { ...query, variables: { ...query.variables, cores: `${CORES}` } }, forward.url);
  const select = (sql) => ask({ name: sql, sql, seconds: 0 });

  afterAll(async () => {
    forward?.close();
    const kinds = 'telegrafcollector,logpipeline,heartbeatcollector,clustertelegrafclass';
    await kubectl('delete', kinds, name, '--ignore-not-found', '--wait=false');
  });

  test('a pod that starts before Arc exists delivers all its metrics, with no reload', async () => {
    const sidecar = { resources: { requests: { cpu: '1m' } } };
    await apply(
      resource('ClusterTelegrafClass', { arc, sidecar, config: '[agent]\n  flush_interval = "2s"' }),
    );
    await until(async () => expect((await get(`clustertelegrafclass/${name}`)).status.pods).toBe(0));
    await apply(scrapedPod('planted', { class: name }, application('error')), namespace);
    await until(async () => expect(await sidecarLog()).toContain('Error writing to outputs.arc'));

    const small = {
      storage: { size: '1Gi' },
      resources: { requests: { cpu: '10m', memory: '256Mi' }, limits: { memory: '1Gi' } },
    };
    await apply(
      [resource('Arc', small, 'main'), resource('ArcGrafana', { arc, mode: 'external' }, 'main')],
      namespace,
    );
    const { creationTimestamp } = (await ready('arc/main', namespace)).metadata;
    await ready('arcgrafana/main', namespace);
    dataSource = dataSourceIn(await get('secret/main-grafana-datasource', namespace));
    forward = await kind.portForward('service/main-arc', namespace, 8000);

    await until(async () => {
      const [first] = await select(
        "SELECT time, value FROM shop_orders WHERE host = 'planted' ORDER BY time LIMIT 1",
      );
      expect(first.value).toBe(7);
      expect(Date.parse(first.time)).toBeLessThanOrEqual(Date.parse(creationTimestamp));
    });
    expect(await sidecarLog()).not.toContain('Reloading');
    expect((await ready(`clustertelegrafclass/${name}`)).status).toMatchObject({ pods: 1, upToDate: 1 });
  });

  test('a rotated token reaches the running sidecar, with no reload', async () => {
    const tokenInPod = () =>
      kind.exec('pod/planted', namespace, 'telegraf', 'cat', `${SECRETS_PATH}/arc_token`);
    const old = await tokenInPod();
    // Arc may have refused the placeholder with which the sidecar started.
    const refusals = async () => (await sidecarLog()).match(/.*status 401.*/g);
    const refusedBefore = await refusals();
    const tokens = await kind.list(
      'arctokens',
      namespace,
      'telegraf-arc.dev/owner-kind=ClusterTelegrafClass',
    );
    await kubectl(
      'annotate',
      `--namespace=${namespace}`,
      'arctoken',
      tokens[0].metadata.name,
      'telegraf-arc.dev/rotate=now',
    );
    await until(async () => expect(await tokenInPod()).not.toBe(old));

    const since = new Date().toISOString();
    await until(async () =>
      expect(
        await select(`SELECT 1 FROM shop_orders WHERE host = 'planted' AND time > '${since}'`),
      ).not.toEqual([]),
    );
    expect(await refusals()).toEqual(refusedBefore);
    expect(await sidecarLog()).not.toContain('Reloading');
  });

  test('the dashboards and alerts for nodes, logs and agents return rows', async () => {
    const resources = { requests: { cpu: '1m' } };
    const namespaceSelector = { matchLabels: { 'kubernetes.io/metadata.name': namespace } };
    await apply([
      resource('TelegrafCollector', { mode: 'node', class: name, resources, inventory: { enabled: false } }),
      resource('LogPipeline', { arc, resources, namespaces: { include: [namespace] } }),
      resource('HeartbeatCollector', { arc, resources, namespaceSelector, interval: '10s' }),
    ]);
    const queries = [
      // The others need the inventory, and the tables samples and events. test/kind/install/standard.test.ts has those.
      ...(await dashboards()).filter(
        ({ name, sql }) => /^(Cluster|Logs|Telegraf fleet)/.test(name) && !sql.includes('FROM events'),
      ),
      ...alertQueries(await get('configmap/main-grafana-alerts', namespace)),
    ];
    expect(queries.length).toBeGreaterThan(20);
    for (const query of queries) {
      await until(async () => expect(await ask(query), query.name).not.toEqual([]));
    }
  });

  test('the pod with high CPU and many errors is told from one that is only busy', async () => {
    // It has no sidecar, whose failed writes and scrapes would count as the pod's errors.
    await apply(kind.pod('busy', application('info')), namespace);
    const ofBusy = `namespace = '${namespace}' AND pod_name = 'busy'`;
    await until(async () => {
      const [{ lines }] = await select(`SELECT count(*) AS lines FROM logs WHERE ${ofBusy}`);
      const [{ cores }] = await select(
        `SELECT avg(cpu_usage_nanocores) / 1e9 AS cores FROM kubernetes_pod_container WHERE ${ofBusy}`,
      );
      expect(lines).toBeGreaterThan(10);
      expect(cores).toBeGreaterThan(CORES);
    });

    const panel = (await dashboards()).find((query) => query.name.endsWith('many errors'));
    await until(async () =>
      expect(await ask(panel)).toMatchObject([
        { namespace, pod_name: 'planted', latest_error: expect.stringContaining('payment') },
      ]),
    );
  });
});
