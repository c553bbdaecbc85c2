// No pod runs here. A stub answers for the reloader and Prometheus, which the programs and kind suites run.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import {
  applyExternalArc,
  rotateOnlyToken,
} from '../../operator/controllers/classes/testdata/external-arc.ts';
import {
  clusterGrant,
  MONITORING_CRDS,
  monitoringObject,
} from '../../operator/controllers/prometheus/testdata/fixtures.ts';
import { deployments, networkPolicies, roleBindings, secrets, services } from '../../operator/kube/types.ts';
import { bridgeSettings, SETTINGS_FILE } from '../../operator/services/prometheus-bridge/settings.ts';
import { BUNDLE_FILE, decodeBundle } from '../../operator/services/prometheus-reloader/protocol.ts';
import { manifest, nudge, secretOf } from '../support/arc-resources.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { eventually, ref, scratch, useOperator } from '../support/index.ts';

let arc, routes;
const stubs = [];
const cluster = useOperator({
  flags: ['--prometheus-image=mirror.example.com/prometheus:3'],
  env: () => ({
    NODE_OPTIONS: `--import=${join(import.meta.dirname, '../support/service-routes.js')}`,
    SERVICE_ROUTES: (routes = scratch()),
  }),
});
beforeAll(async () => (arc = await startFakeArc()));
afterAll(() => Promise.all([arc.stop(), ...stubs.map((stub) => stub.close())]));

async function setUp(spec = {}) {
  const namespace = await cluster.namespace('prometheus', {
    'pod-security.kubernetes.io/enforce': 'restricted',
  });
  const child = (type, part = '') => ref(type, `main-prometheus${part}`, namespace);
  const bundle = async () =>
    decodeBundle(Buffer.from((await cluster.waitFor(child(secrets))).data[BUNDLE_FILE], 'base64'));
  /** `series` has the labels of the result of each query that contains its key. */
  const stub = { status: {}, series: { '_sent_timestamp_seconds{.*} > 0': [{}] } };
  const server = createServer(async ({ url }, reply) => {
    const query = new URL(url, 'http://stub').searchParams.get('query');
    const [, result = []] =
      Object.entries(stub.series).find(([pattern]) => new RegExp(pattern).test(query)) ?? [];
    const status = { revision: (await bundle().catch(() => ({}))).revision, rejected: {}, ...stub.status };
    reply.end(JSON.stringify(query ? { data: { result: result.map((metric) => ({ metric })) } } : status));
  });
  stubs.push(server.listen(0, '127.0.0.1'));
  await once(server, 'listening');
  writeFileSync(join(routes, namespace), String(server.address().port));

  await applyExternalArc(cluster, namespace, arc);
  const { object: resource } = await cluster.apply(
    manifest('ArcPrometheus', namespace, 'main', { arc: { name: 'main', database: 'telemetry' }, ...spec }),
  );
  for (const part of spec.server ? ['', '-state', '-bridge'] : ['-bridge'])
    await cluster.markRolledOut(child(deployments, part));
  const { status } = await cluster.waitForCondition(resource);
  return { namespace, resource, status, child, bundle, stub };
}

test('the bridge gets its settings and tokens, which rotate without a restart', async () => {
  const { namespace, resource, status, child } = await setUp();
  const files = async () => ({
    ...(await cluster.secretData(namespace, 'main-prometheus-bridge')),
    ...(await cluster.secretData(namespace, 'main-prometheus-keys')),
  });
  const tokenOf = async ({ secretName }) => (await cluster.secretData(namespace, secretName)).token;
  const before = await files();
  const settings = bridgeSettings.parse(JSON.parse(before[SETTINGS_FILE]));
  const accepted = (mounted) => settings.writeTokenFiles.map((file) => mounted[file]);
  const first = await tokenOf(status.remoteWrite);
  expect(await arc.client(before[settings.arc.tokenFile]).verify()).toMatchObject({
    permissions: ['read', 'write'],
  });
  expect(accepted(before)).toContain(first);
  expect(accepted(before)).not.toContain(await tokenOf(status.remoteRead));
  expect(parse(status.prometheusConfig)).toMatchObject({
    remote_write: [{ url: `http://main-prometheus-bridge.${namespace}.svc:9201/api/v1/write` }],
    remote_read: [{ url: status.remoteRead.url, read_recent: true }],
  });
  expect(JSON.stringify(status)).not.toContain(first);

  await cluster.patch(resource, { metadata: { annotations: { 'telegraf-arc.dev/rotate': '1' } } });
  await rotateOnlyToken(cluster, namespace);
  await eventually(
    async () =>
      (await tokenOf(status.remoteWrite)) !== first && (await files())['arc-token'] !== before['arc-token'],
  );
  expect(accepted(before)).toContain(await tokenOf(status.remoteWrite));
  expect(accepted(await files())).toContain(first);
  expect((await cluster.get(child(deployments, '-bridge'))).metadata.generation).toBe(1);
});

test('a server has restricted pods and a Grafana data source, is quiet, and goes with its field', async () => {
  const { namespace, resource, status, child } = await setUp({ server: {} });
  expect(status).toMatchObject({ scope: 'Namespace', queryService: { name: 'main-prometheus', port: 9090 } });
  for (const part of ['', '-state', '-bridge']) {
    const { template } = (await cluster.get(child(deployments, part))).spec;
    await cluster.createPod(namespace, {}, { ...template, metadata: {}, dryRun: true });
    if (!part) expect(template.spec.containers[0].image).toBe('mirror.example.com/prometheus:3');
  }
  await cluster.apply(
    manifest('ArcGrafana', namespace, 'main', { arc: resource.spec.arc, mode: 'external' }),
  );
  const dataSources = async () =>
    JSON.parse(Object.values(await cluster.secretData(namespace, 'main-grafana-datasource'))[0]).datasources;
  expect((await dataSources())[1]).toMatchObject({
    type: 'prometheus',
    url: `http://main-prometheus.${namespace}.svc:9090`,
  });

  await cluster.settle(500);
  expect(await cluster.writesDuring(() => nudge(cluster, resource))).toEqual([]);

  await cluster.patch(resource, { spec: { server: null } });
  for (const type of [deployments, services, secrets, roleBindings, networkPolicies])
    await cluster.waitUntilGone(child(type));
  await eventually(async () => (await dataSources()).length === 1);
});

test("another namespace's monitor and Secret are used only while an administrator grants it", async () => {
  const { namespace, resource, bundle, child } = await setUp({ server: {} });
  const tenant = await cluster.namespace('shop');
  await cluster.apply(MONITORING_CRDS);
  const spec = {
    selector: {},
    endpoints: [{ port: 'web', bearerTokenSecret: { name: 'login', key: 'token' } }],
  };
  await cluster.apply([
    ...[tenant, namespace].map((each) => secretOf(each, 'login', { token: `token-of-${each}` })),
    ...[tenant, namespace].map((each) => monitoringObject('ServiceMonitor', 'web', spec, each)),
  ]);
  const expectTokensOf = (...namespaces) =>
    eventually(async () => {
      const jobs = Object.values((await bundle()).scrapeConfigs).flat();
      expect(jobs.map(({ authorization }) => authorization.credentials)).toEqual(
        namespaces.map((each) => `token-of-${each}`),
      );
    });
  await expectTokensOf(namespace);
  const { object: grant } = await cluster.apply(clusterGrant(namespace));
  await expectTokensOf(namespace, tenant);
  await cluster.waitFor(resource, ({ status }) => status.scope === 'Cluster' && status.monitors === 2);
  await cluster.delete(grant);
  await expectTokensOf(namespace);
  expect((await cluster.get(child(deployments))).metadata.generation).toBe(1);
});

test('what the server cannot do shows on the object that caused it', async () => {
  const { namespace, resource, stub } = await setUp({ server: {} });
  stub.status.rejected = { [`PrometheusRule/${namespace}/invalid`]: 'the error of promtool' };
  Object.assign(stub.series, {
    scrape_pool_targets: ['serviceMonitor/$/lonely/0', 'podMonitor/$/twice/0'].map((job) => ({
      scrape_job: job.replace('$', namespace),
    })),
    evaluation_failures: [{ rule_group: `/rules/PrometheusRule_${namespace}_failing.yml;a` }],
    notifications_errors: [{ alertmanager: 'http://alerts.example.com' }],
  });
  await cluster.apply(MONITORING_CRDS);
  await cluster.apply({ apiVersion: 'v1', kind: 'ServiceAccount', metadata: { namespace, name: 'default' } });
  await cluster.patch(
    { apiVersion: 'v1', kind: 'Namespace', metadata: { name: namespace } },
    { metadata: { labels: { 'pod-security.kubernetes.io/enforce': null } } },
  );
  await eventually(() => cluster.createPod(namespace, { ports: '8080' }));
  const objects = [
    monitoringObject('ServiceMonitor', 'lonely', {
      selector: { matchLabels: { app: 'none' } },
      scrapeClass: 'a',
      endpoints: [{}],
    }),
    monitoringObject('PodMonitor', 'twice', { selector: {}, podMetricsEndpoints: [{}] }),
    monitoringObject('PodMonitor', 'file', {
      selector: {},
      podMetricsEndpoints: [{ bearerTokenFile: '/token' }],
    }),
    ...['invalid', 'failing'].map((name) => monitoringObject('PrometheusRule', name, {})),
  ];
  await cluster.apply(objects, { namespace });

  for (const [name, reason, text] of [
    ['lonely', 'NoTargets', `No Service in ${namespace} matches spec.selector`],
    ['lonely', 'FieldIgnored', 'spec.scrapeClass is not supported'],
    ['twice', 'NoTargets', 'have a Telegraf sidecar'],
    ['file', 'MonitorRejected', 'bearerTokenFile'],
    ['invalid', 'RuleRejected', 'the error of promtool'],
    ['failing', 'RuleFailing', 'group "a"'],
  ]) {
    expect((await cluster.waitForEvent(namespace, { name, reason })).message).toContain(text);
  }
  await cluster.waitFor(resource, ({ status }) => status.monitors === 2 && status.rules === 1);
  for (const type of ['Ready', 'ConfigRejected', 'DeliveryFailing'])
    await cluster.waitForCondition(resource, type);

  stub.series = {};
  await nudge(cluster, resource);
  await cluster.waitForCondition(resource, 'Reconciling', { reason: 'RemoteWriteBehind' });
  stub.status.error = 'the error of the reload';
  await nudge(cluster, resource);
  const { condition } = await cluster.waitForCondition(resource, 'Stalled', { reason: 'ReloadFailed' });
  expect(condition.message).toContain('the error of the reload');
});
