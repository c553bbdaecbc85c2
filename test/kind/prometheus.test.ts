// An ArcPrometheus with Cluster scope, real Arc and real Alertmanager, and a tenant in another namespace.
import { afterAll, beforeAll, expect, it } from 'vitest';
import { MINUTE, SECOND, sleep } from '../../operator/base/time.ts';
import {
  clusterGrant,
  MONITORING_CRDS,
  monitoringObject,
} from '../../operator/controllers/prometheus/testdata/fixtures.ts';
import { manifest, secretOf } from '../support/arc-resources.ts';
import { callArc } from '../support/kind-arc.ts';
import * as kind from '../support/kind.ts';
import { describeIf } from '../support/programs.ts';

const { images, until } = kind;
const missing = [images.arc, images.prometheus, images.alertmanager].find(
  (image) => !kind.settings.loadedImages.includes(image),
);
const OUTAGE_MS = 2 * MINUTE;

/** Serves its metrics only with the token, and claims to be in another namespace. */
const SHOP = `
  let orders = 0;
  setInterval(() => console.log('took order ' + ++orders), 2000);
  http.createServer(({ headers }, reply) => {
    reply.writeHead(headers.authorization === 'Bearer open-sesame' ? 200 : 401, { 'content-type': 'text/plain' });
    reply.end('shop_orders_total{namespace="kube-system"} ' + orders + '\\nshop_debug 1\\n');
  }).listen(8080);`;

function appPod(name, script, { annotations = {}, container = {}, spec = {} } = {}) {
  const { containers, ...rest } = kind.appPodSpec(script);
  const pod = kind.pod(
    name,
    { ...rest, containers: [{ ...containers[0], ...container }], ...spec },
    annotations,
  );
  return { ...pod, metadata: { ...pod.metadata, labels: { app: name, team: 'sales' } } };
}

function service(name, port) {
  const spec = { selector: { app: name }, ports: [{ name: 'web', port }] };
  return { apiVersion: 'v1', kind: 'Service', metadata: { name, labels: { app: name } }, spec };
}

describeIf(!missing, `the image ${missing} cannot be had`, 'an ArcPrometheus with a server', () => {
  const platform = kind.useNamespace('prometheus', { 'pod-security.kubernetes.io/enforce': 'restricted' });
  const tenant = kind.useNamespace('shop');
  const arc = { name: 'main', database: 'telemetry' };
  const sql = async (text) =>
    (await callArc(platform, (client) => client.query(text, { database: arc.database }))).rows;
  const fetchJson = async (object, port, path) => {
    using forward = await kind.portForward(object, platform, port);
    return await (await fetch(forward.url + path)).json();
  };
  const promql = async (query) =>
    (await fetchJson('service/main-prometheus', 9090, `/api/v1/query?query=${encodeURIComponent(query)}`))
      .data.result;
  const serverPod = async () => (await kind.list('pods', platform, 'app.kubernetes.io/component=server'))[0];
  const eventOf = (name, reason) =>
    until(async () => {
      const events = await kind.list('events', tenant);
      return events.find((event) => event.involvedObject.name === name && event.reason === reason).message;
    });
  let firstPod;

  beforeAll(async () => {
    const alertmanager = { image: images.alertmanager, command: undefined };
    await kind.apply([...MONITORING_CRDS, clusterGrant(platform)]);
    await kind.apply(
      [
        manifest('Arc', platform, 'main', { storage: { size: '1Gi' } }),
        manifest('ArcPrometheus', platform, 'main', {
          arc,
          server: {
            image: images.prometheus,
            scrape: { interval: '10s' },
            alertmanagers: [{ url: `http://alertmanager.${platform}.svc:9093` }],
            alertLabels: { cluster: 'kind' },
          },
        }),
        secretOf(platform, 'alertmanager', {
          'config.yml': 'route: { receiver: none }\nreceivers: [{ name: none }]',
        }),
        service('alertmanager', 9093),
        appPod('alertmanager', '', {
          container: {
            ...alertmanager,
            args: ['--config.file=/config/config.yml', '--storage.path=/data', '--cluster.listen-address='],
            volumeMounts: ['config', 'data'].map((name) => ({ name, mountPath: `/${name}` })),
          },
          spec: {
            volumes: [
              { name: 'config', secret: { secretName: 'alertmanager' } },
              { name: 'data', emptyDir: {} },
            ],
          },
        }),
      ],
      platform,
    );
    const scrapeMe = { 'prometheus.io/scrape': 'true', 'prometheus.io/port': '8080' };
    await kind.apply(
      [
        manifest('LogPipeline', undefined, tenant, {
          arc: { ...arc, namespace: platform },
          namespaces: { include: [tenant] },
        }),
        secretOf(tenant, 'scrape', { token: 'open-sesame\n' }),
        service('shop', 8080),
        appPod('shop', SHOP),
        appPod('annotated', undefined, { annotations: scrapeMe }),
        appPod('with-sidecar', undefined, {
          annotations: { ...scrapeMe, 'telegraf.influxdata.com/ports': '8080' },
        }),
        appPod('crashing', '', { container: { command: ['false'] } }),
        appPod('unschedulable', '', { spec: { nodeSelector: { disk: 'none' } } }),
        appPod('greedy', 'for (const kept = []; ; ) kept.push(Buffer.alloc(2 ** 23, 1))', {
          container: { resources: { limits: { memory: '64Mi' } } },
          spec: { restartPolicy: 'Never' },
        }),
      ],
      tenant,
    );
    await kind.ready('arcprometheus/main', platform, 8 * MINUTE);
    firstPod = await serverPod();

    const selector = { matchLabels: { app: 'shop' } };
    const endpoint = {
      port: 'web',
      interval: '5s',
      honorLabels: true,
      authorization: { credentials: { name: 'scrape', key: 'token' } },
      relabelings: [{ sourceLabels: ['__meta_kubernetes_pod_label_team'], targetLabel: 'team' }],
      metricRelabelings: [{ action: 'drop', sourceLabels: ['__name__'], regex: 'shop_debug' }],
    };
    const rules = (...list) => ({ groups: [{ name: 'shop', rules: list }] });
    await kind.apply(
      [
        monitoringObject('ServiceMonitor', 'shop', { selector, endpoints: [endpoint] }),
        monitoringObject('ServiceMonitor', 'wrong-port', { selector, endpoints: [{ port: 'metrics' }] }),
        monitoringObject('PodMonitor', 'bad-regex', {
          selector,
          podMetricsEndpoints: [{ relabelings: [{ action: 'keep', regex: '(' }] }],
        }),
        monitoringObject('PrometheusRule', 'shop', rules({ record: 'shop:targets', expr: 'count(up)' })),
        monitoringObject('PrometheusRule', 'bad-type', rules({ record: 'shop:rate', expr: 'rate(up)' })),
      ],
      tenant,
    );
  });
  afterAll(async () => {
    const crds = MONITORING_CRDS.map(({ metadata }) => `crd/${metadata.name}`);
    const grant = `clusterrolebinding/${clusterGrant(platform).metadata.name}`;
    await kind.kubectl('delete', `logpipeline/${tenant}`, grant, ...crds, '--ignore-not-found');
  });

  it('scrapes a ServiceMonitor with its token and relabelings, and its samples join with logs', async () => {
    const labels = { job: 'shop', service: 'shop', endpoint: 'web', team: 'sales' };
    await until(async () =>
      expect(await promql('{__name__=~"shop_.+"}')).toMatchObject([
        { metric: { __name__: 'shop_orders_total', namespace: tenant, pod: 'shop', ...labels } },
      ]),
    );
    const join = `SELECT DISTINCT s.namespace, s.pod_name, s.labels->>'team' FROM samples s
      INNER JOIN logs l ON l.namespace = s.namespace AND l.pod_name = s.pod_name
        AND l.message = 'took order ' || CAST(CAST(s.value AS BIGINT) AS VARCHAR)
      WHERE s.name = 'shop_orders_total' AND isfinite(s.value)`;
    await until(async () => expect(await sql(join)).toEqual([[tenant, 'shop', 'sales']]));
  });

  it('scrapes Kubernetes and annotated pods, and leaves a pod with a sidecar alone', async () => {
    await kind.ready('pod/with-sidecar', tenant);
    const expected = [
      'kubelet_running_pods{job="kubelet",node!=""}',
      `container_memory_working_set_bytes{namespace="${tenant}",pod="shop",container="app"}`,
      'apiserver_request_total{job="apiserver"}',
      'coredns_dns_requests_total{job="coredns"}',
      'telegraf_arc_storage_failing{namespace="telegraf-arc-system"}',
      `up{job="prometheus-bridge"} == 1`,
      `kube_pod_status_phase{namespace="${tenant}",pod="unschedulable",phase="Pending"}`,
      'kube_deployment_status_replicas_available{deployment="coredns"} > 0',
      'kube_statefulset_status_replicas_ready{statefulset="main-arc"} > 0',
      'kube_daemonset_status_number_ready > 0',
    ];
    for (const query of expected) await until(async () => expect(await promql(query), query).not.toEqual([]));
    await until(async () =>
      expect(await promql(`app_up{namespace="${tenant}"}`)).toMatchObject([
        { metric: { pod: 'annotated', app: 'annotated' } },
      ]),
    );
  });

  it('says why a monitor or a rule does nothing, and loads the others without a restart', async () => {
    expect(await eventOf('bad-regex', 'MonitorRejected')).toContain('error parsing regexp');
    expect(await eventOf('bad-type', 'RuleRejected')).toContain('expected type range vector');
    expect(await eventOf('wrong-port', 'NoTargets')).toContain('port named "metrics". The names are: web.');
    // The shop and the annotated pod, and none of the targets of other namespaces.
    await until(async () =>
      expect(await promql('shop:targets')).toMatchObject([
        { metric: { namespace: tenant }, value: [expect.anything(), '2'] },
      ]),
    );
    const { status } = await kind.ready('arcprometheus/main', platform);
    expect(status).toMatchObject({ scope: 'Cluster', monitors: 2, rules: 1 });
    const pod = await serverPod();
    expect([pod.metadata.uid, pod.status.containerStatuses[0].restartCount]).toEqual([
      firstPod.metadata.uid,
      0,
    ]);
  });

  it('sends a crash loop and an OOM kill to Alertmanager', async () => {
    await until(async () => {
      const alerts = await fetchJson('pod/alertmanager', 9093, '/api/v2/alerts');
      const own = alerts.map(({ labels }) => labels).filter(({ namespace }) => namespace === tenant);
      expect(own.map(({ alertname, pod, cluster }) => `${alertname} ${pod} ${cluster}`)).toEqual(
        expect.arrayContaining(['PodCrashLooping crashing kind', 'ContainerOOMKilled greedy kind']),
      );
    });
  });

  it('leaves no gap when Arc is stopped for two minutes, while the tokens rotate', async () => {
    const setStopped = (stopped) =>
      kind.kubectl(
        'patch',
        'arc/main',
        `--namespace=${platform}`,
        '--type=merge',
        `--patch={"spec":{"stopped":${stopped}}}`,
      );
    await setStopped(true);
    await until(async () => expect(await kind.get('pod/main-arc-0', platform)).toBeUndefined());
    const stoppedAt = Date.now();
    await kind.kubectl(
      'annotate',
      'arcprometheus/main',
      `--namespace=${platform}`,
      'telegraf-arc.dev/rotate=1',
    );
    await sleep(OUTAGE_MS);
    await setStopped(false);
    await kind.ready('arcprometheus/main', platform);

    const [{ values }] = await promql('shop_orders_total{__local__=""}[1h]');
    const scraped = values.map(([seconds]) => Math.round(seconds * SECOND));
    const duringOutage = scraped.filter((time) => time > stoppedAt && time < stoppedAt + OUTAGE_MS);
    expect(duringOutage.length).toBeGreaterThan(0);
    await until(async () => {
      const stored = (
        await sql("SELECT epoch_ms(time) FROM samples WHERE name = 'shop_orders_total'")
      ).flat();
      expect(scraped.filter((time) => !stored.includes(time))).toEqual([]);
    });
    console.log(`Arc has all ${scraped.length} samples, ${duringOutage.length} of them from the outage.`);
  });
});
