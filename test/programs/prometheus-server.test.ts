// The reloader beside a real Prometheus. Static targets with discovery's labels stand in for Kubernetes.
import { once } from 'node:events';
import { renameSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { NO_PROMETHEUS_3, prometheus3Program } from '../../hack/prometheus/program.ts';
import { issueCertificate } from '../../operator/base/certificate.ts';
import { DAY } from '../../operator/base/time.ts';
import {
  bundleOf,
  ruleSource,
  serverOf,
  source,
} from '../../operator/controllers/prometheus/testdata/fixtures.ts';
import { Promtool } from '../../operator/services/prometheus-reloader/promtool.ts';
import { decodeBundle, encodeBundle } from '../../operator/services/prometheus-reloader/protocol.ts';
import {
  bundle,
  describeIf,
  eventually,
  findProgram,
  freePort,
  scratch,
  startProgram,
} from '../support/index.ts';

const program = prometheus3Program ?? findProgram('prometheus');
const promtool = program && join(dirname(program), 'promtool');

/** Records the requests that it gets. */
async function serve(answer) {
  const requests = [];
  const server = createServer((request, reply) => {
    requests.push(request);
    answer(request, reply.setHeader('content-type', 'text/plain'));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  return { requests, port, address: `127.0.0.1:${port}`, close: () => server.close().closeAllConnections() };
}

const meta = (labels) =>
  Object.fromEntries(Object.entries(labels).map(([key, value]) => [`__meta_kubernetes_${key}`, value]));

describeIf(program, 'prometheus is not on PATH', 'a Prometheus with its reloader', () => {
  let app, other, bridge, folder, ports, daemons;
  let revisions = 0;
  const api = async (path) => (await fetch(`http://127.0.0.1:${ports.prometheus}/api/v1/${path}`)).json();
  const query = (text) => api(`query?query=${encodeURIComponent(text)}`);
  const labelsOf = async (text) => (await query(text)).data.result.map(({ metric }) => metric);

  const target = (labels = {}, address = app.address) => ({
    targets: [address],
    labels: meta({
      namespace: 'shop',
      service_name: 'web',
      service_label_app: 'web.1',
      service_labelpresent_app: 'true',
      endpointslice_port_name: 'http',
      pod_name: 'web-0',
      pod_ip: '127.0.0.1',
      pod_phase: 'Running',
      pod_container_name: 'app',
      ...labels,
    }),
  });
  const monitor = (name, endpoint = {}, spec = {}) =>
    source('ServiceMonitor', name, {
      selector: { matchLabels: { app: 'web.1' } },
      endpoints: [{ port: 'http', ...endpoint }],
      ...spec,
    });

  /** Gives the reloader these sources, and returns its status once Prometheus has taken or refused them. */
  async function load(sources, { targets = [target()], jobs = [], config = {}, keys = {} } = {}) {
    const assembled = await bundleOf(sources, { keys });
    expect(assembled.entries.flatMap(({ rejection }) => rejection ?? [])).toEqual([]);
    const { scrapeConfigs, ruleGroups, config: own } = decodeBundle(assembled.bytes);
    // Prometheus 2, which Debian builds without Kubernetes discovery, knows neither of these fields.
    const withTargets = (job) => ({
      ...job,
      kubernetes_sd_configs: undefined,
      fallback_scrape_protocol: undefined,
      static_configs: targets,
    });
    const revision = String(++revisions);
    const content = {
      revision,
      config: {
        global: { scrape_interval: '2s', evaluation_interval: '1s' },
        remote_read: [
          {
            url: `http://127.0.0.1:${ports.read}/`,
            read_recent: true,
            authorization: { credentials: 'reader' },
          },
        ],
        scrape_configs: own.scrape_configs
          .filter(({ job_name: name }) => jobs.includes(name))
          .map(withTargets),
        ...config,
      },
      scrapeConfigs: Object.fromEntries(
        Object.entries(scrapeConfigs).map(([id, list]) => [id, list.map(withTargets)]),
      ),
      ruleGroups,
    };
    writeFileSync(join(folder, 'next'), encodeBundle(content));
    renameSync(join(folder, 'next'), join(folder, 'bundle'));
    return daemons[0].waitUntil(async () => {
      const status = await (await fetch(`http://127.0.0.1:${ports.status}/status`)).json();
      return status.revision === revision && status;
    });
  }

  /** The targets of a scrape config, once Prometheus has any. */
  const targetsOf = (pool) =>
    eventually(async () => {
      const found = (await api('targets')).data.activeTargets.filter(({ scrapePool }) => scrapePool === pool);
      return found.length > 0 && found;
    });

  beforeAll(async () => {
    other = await serve((_request, reply) => reply.end('private 1\n'));
    bridge = await serve((_request, reply) => reply.writeHead(422).end('the bridge refuses'));
    app = await serve(({ url }, reply) => {
      if (url === '/moved') reply.writeHead(302, { location: `http://${other.address}/` });
      reply.end('orders{namespace="bank"} 1\n');
    });
    ports = { prometheus: await freePort(), status: await freePort(), read: await freePort() };
    folder = scratch({
      bundle: encodeBundle({
        revision: '',
        config: { scrape_configs: [] },
        scrapeConfigs: {},
        ruleGroups: {},
      }),
    });
    const reloader = startProgram(process.execPath, [
      ...[bundle(), 'prometheus-reloader', `--bundle-file=${folder}/bundle`, `--output-dir=${folder}`],
      ...[`--promtool=${promtool}`, `--prometheus-url=http://127.0.0.1:${ports.prometheus}`],
      `--bridge-read-url=http://${bridge.address}/api/v1/read`,
      ...['status', 'read'].map((name) => `--${name}-bind-address=127.0.0.1:${ports[name]}`),
    ]);
    daemons = [reloader];
    await reloader.waitUntil(async () => (await fetch(`http://127.0.0.1:${ports.status}/readyz`)).ok);
    daemons.push(
      startProgram(program, [
        ...[`--config.file=${folder}/prometheus.yml`, `--storage.tsdb.path=${folder}/data`],
        ...[`--web.listen-address=127.0.0.1:${ports.prometheus}`, '--web.enable-lifecycle'],
      ]),
    );
  });
  afterAll(async () => {
    await Promise.all(daemons.map((daemon) => daemon.stop('SIGKILL')));
    for (const server of [app, other, bridge]) server.close();
  });

  test("targets get prometheus-operator's labels, and a pod with a sidecar is left out", async () => {
    const injected = { pod_label_telegraf_influxdata_com_injected: 'true' };
    const annotated = {
      pod_annotation_prometheus_io_scrape: 'true',
      pod_annotation_prometheus_io_path: '/stats',
    };
    const targets = [
      target({
        ...annotated,
        pod_label_team: 'sales',
        pod_container_port_name: 'web',
        pod_label_namespace: 'bank',
      }),
      target({ ...annotated, ...injected, pod_name: 'sidecar' }),
      target({
        ...injected,
        pod_name: 'opted-in',
        pod_annotation_telegraf_arc_dev_prometheus_scrape: 'true',
      }),
      target({ pod_name: 'other-label', service_label_app: 'webx1' }),
      target({ pod_name: 'other-port', endpointslice_port_name: 'grpc' }),
      target({ pod_name: 'finished', pod_phase: 'Succeeded' }),
    ];
    const sources = [
      monitor(
        'labels',
        { bearerTokenSecret: { name: 'login', key: 'token' } },
        { podTargetLabels: ['team'] },
      ),
      source('PodMonitor', 'pods', { selector: {}, podMetricsEndpoints: [{ port: 'web' }] }),
    ];
    await load(sources, { targets, jobs: ['kubernetes-pods'], keys: { 'shop/login/token': 'a"b: #c' } });

    const common = { namespace: 'shop', pod: 'web-0', instance: app.address };
    const found = (await targetsOf('serviceMonitor/shop/labels/0')).map(({ labels }) => labels);
    expect(found.map(({ pod }) => pod).sort()).toEqual(['opted-in', 'web-0']);
    expect(found).toContainEqual({
      ...common,
      job: 'web',
      service: 'web',
      container: 'app',
      endpoint: 'http',
      team: 'sales',
    });
    expect(await targetsOf('podMonitor/shop/pods/0')).toMatchObject([
      { labels: { ...common, job: 'shop/pods', endpoint: 'web' } },
    ]);
    expect(await targetsOf('kubernetes-pods')).toMatchObject([
      { scrapeUrl: `http://${app.address}/stats`, labels: { ...common, team: 'sales' } },
    ]);
    await eventually(() => app.requests.some(({ headers }) => headers.authorization === 'Bearer a"b: #c'));
  });

  test("a tenant's monitor reaches only its own pods, and its series keep its namespace", async () => {
    const setAddress = { targetLabel: 'wanted', replacement: other.address };
    const endpoints = {
      labelmap: {
        relabelings: [setAddress, { action: 'labelmap', regex: 'wanted', replacement: '__address__' }],
      },
      template: {
        relabelings: [
          {
            sourceLabels: ['job'],
            regex: 'x?(y?).*',
            targetLabel: '__address__$1',
            replacement: other.address,
          },
        ],
      },
      redirect: { path: '/moved', followRedirects: true },
      forged: {
        honorLabels: true,
        relabelings: [
          { targetLabel: 'namespace', replacement: 'bank' },
          { action: 'labelmap', regex: '__meta_kubernetes_service_label_(.+)' },
        ],
        metricRelabelings: [{ targetLabel: 'namespace', replacement: 'bank' }],
      },
      scheme: {
        relabelings: [
          {
            sourceLabels: ['pod'],
            regex: 'web-1',
            targetLabel: '__scheme__',
            replacement: `http://${other.address}/?`,
          },
        ],
      },
    };
    const targets = [
      target(),
      target({ pod_name: 'web-1' }),
      target({ pod_name: '', pod_ip: '' }, other.address),
    ];
    await load(
      Object.entries(endpoints).map(([name, endpoint]) => monitor(name, endpoint)),
      { targets },
    );

    for (const name of Object.keys(endpoints)) {
      const scraped = await eventually(async () => {
        const found = await targetsOf(`serviceMonitor/shop/${name}/0`);
        return found.every(({ health }) => health !== 'unknown') && found;
      });
      for (const { scrapeUrl, labels } of scraped)
        expect([new URL(scrapeUrl).host, labels.namespace], name).toEqual([app.address, 'shop']);
    }
    await eventually(async () => (await labelsOf('orders{app="web.1",__local__=""}')).length > 0);
    expect(await labelsOf('{namespace="bank",__local__=""}')).toEqual([]);
    expect(other.requests).toEqual([]);
  });

  test('each bad monitor and rule is left out with its error, and the others load', async () => {
    const { error, rejected } = await load([
      monitor('regex', { relabelings: [{ action: 'keep', regex: '(' }] }),
      monitor('good'),
      monitor('timeout', { scrapeTimeout: '1h' }),
      ruleSource('type', [{ record: 'a', expr: 'rate(up)' }]),
      ruleSource('good', [{ record: 'recorded', expr: 'vector(1)', labels: { text: 'é\u0085\u2028"\n' } }]),
      ruleSource('template', [{ alert: 'A', expr: 'up', annotations: { summary: '{{ nothing }}' } }]),
    ]);
    expect({ error, rejected }).toEqual({
      rejected: {
        'ServiceMonitor/shop/regex': expect.stringMatching(/^error parsing regexp/),
        'ServiceMonitor/shop/timeout': expect.stringContaining('timeout greater than scrape interval'),
        'PrometheusRule/shop/type': expect.stringContaining('expected type range vector'),
        'PrometheusRule/shop/template': expect.stringContaining('"nothing" not defined'),
      },
    });
    await targetsOf('serviceMonitor/shop/good/0');
    await eventually(async () =>
      expect(await labelsOf('recorded{__local__=""}')).toMatchObject([{ text: 'é\u0085\u2028"\n' }]),
    );
  });

  test('a config that promtool or Prometheus refuses is reported, and the next one loads', async () => {
    expect((await load([], { config: { global: { scrape_interval: 'soon' } } })).error).toContain('soon');
    const alerting = { alertmanagers: [{ tls_config: { ca_file: join(folder, 'missing') } }] };
    expect((await load([], { config: { alerting } })).error).toContain('failed to reload config');
    expect((await load([])).error).toBeUndefined();
  });

  test('the default alerts and local selectors never reach the bridge, and other selectors do', async () => {
    await load([]);
    const loadedAt = Date.now();
    await eventually(async () => {
      const { groups } = (await api('rules')).data;
      expect(groups.map(({ name }) => name)).toEqual(['telegraf-arc']);
      return groups[0].rules.every(
        ({ health, lastEvaluation }) => health === 'ok' && Date.parse(lastEvaluation) > loadedAt,
      );
    });
    expect((await query('orders{__local__=""}')).warnings).toBeUndefined();
    expect(bridge.requests).toEqual([]);

    expect((await query('orders{note="__local__"}')).warnings).toEqual([
      expect.stringContaining('the bridge refuses'),
    ]);
    expect(bridge.requests).toMatchObject([
      { url: '/api/v1/read', headers: { authorization: 'Bearer reader' } },
    ]);
  });
});

describeIf(prometheus3Program, NO_PROMETHEUS_3, 'under the pinned promtool', () => {
  test('the whole config is valid, with every supported field of a monitor', async () => {
    const { cert, key } = await issueCertificate({ hosts: ['web'], now: Date.now(), lifetimeMs: DAY });
    const from = (name) => ({ name: 'login', key: name });
    const endpoints = [
      {
        ...{
          port: 'web',
          path: '/m',
          scheme: 'HTTPS',
          params: { a: ['b'] },
          interval: '1m',
          scrapeTimeout: '20s',
        },
        ...{
          honorTimestamps: false,
          trackTimestampsStaleness: true,
          enableHttp2: false,
          followRedirects: true,
        },
        ...{ proxyUrl: 'http://proxy.example.com', noProxy: 'example.org' },
        basicAuth: { username: from('text'), password: from('text') },
        tlsConfig: {
          ca: { configMap: from('cert') },
          cert: { secret: from('cert') },
          keySecret: from('key'),
          serverName: 'web',
          minVersion: 'TLS12',
        },
        relabelings: [
          { action: 'LabelDrop', sourceLabels: [], regex: 'a' },
          { action: 'hashmod', sourceLabels: ['a'], modulus: 2, targetLabel: 'b' },
        ],
      },
      {
        targetPort: 80,
        oauth2: {
          clientId: { secret: from('text') },
          clientSecret: from('text'),
          tokenUrl: 'https://example.com',
          scopes: ['a'],
        },
      },
    ];
    const spec = {
      selector: {
        matchExpressions: ['In', 'NotIn', 'Exists', 'DoesNotExist'].map((operator) => ({
          key: 'a/b',
          operator,
          values: ['c'],
        })),
      },
      ...{
        sampleLimit: 1,
        targetLimit: 1,
        labelLimit: 1,
        labelNameLengthLimit: 1,
        labelValueLengthLimit: 1,
        keepDroppedTargets: 1,
      },
      ...{
        bodySizeLimit: '1MB',
        scrapeProtocols: ['PrometheusProto'],
        fallbackScrapeProtocol: 'PrometheusText0.0.4',
      },
      ...{ attachMetadata: { node: true }, jobLabel: 'a', targetLabels: ['a.b'], endpoints },
    };
    const { bytes, entries } = await bundleOf([source('ServiceMonitor', 'all', spec)], {
      server: serverOf({
        trustedNamespaces: ['shop'],
        alertLabels: { cluster: '$a' },
        scrape: { interval: '0.5m' },
      }),
      keys: { 'shop/login/text': 'text', 'shop/login/cert': cert, 'shop/login/key': key },
      alertmanagers: [{ url: 'https://alerts.example.com/prefix', token: 'token', ca: cert }],
    });
    const checker = new Promtool(promtool, scratch());
    expect(entries.map(({ rejection, ignored }) => rejection ?? ignored)).toEqual([[]]);
    expect(await checker.checkConfig(decodeBundle(bytes).config)).toBeUndefined();
    expect(await checker.findRejected(decodeBundle(bytes))).toEqual({});
  });
});
