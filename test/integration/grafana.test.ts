import { afterAll, beforeAll, expect, test } from 'vitest';
import {
  applyExternalArc,
  rotateOnlyToken,
} from '../../operator/controllers/classes/testdata/external-arc.ts';
import { arcGrafana } from '../../operator/controllers/grafana/schema.ts';
import { dataSourceIn } from '../../operator/controllers/grafana/testdata/plugin.ts';
import { claims, configMaps, deployments, ingresses, secrets, services } from '../../operator/kube/types.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { ref, useOperator } from '../support/index.ts';

const cluster = useOperator({ flags: ['--grafana-image=mirror.example.com/grafana:12'] });
let arc;
beforeAll(async () => (arc = await startFakeArc()));
afterAll(() => arc.stop());

async function setUp(spec = {}) {
  const namespace = await cluster.namespace('grafana', {
    'pod-security.kubernetes.io/enforce': 'restricted',
  });
  const manifest = {
    ...ref(arcGrafana, 'main', namespace),
    spec: { arc: { name: 'main', database: 'telemetry' }, ...spec },
  };
  const { object: grafana } = await cluster.apply(manifest);
  await applyExternalArc(cluster, namespace, arc);
  const child = (type, part = '') => ref(type, `main-grafana${part}`, namespace);
  return { namespace, manifest, grafana, child };
}

test('a managed Grafana gets a read-only token, and a pod that the restricted level admits', async () => {
  const { namespace, grafana, child } = await setUp();
  await cluster.waitForCondition(grafana, 'Reconciling', { reason: 'RollingOut' });
  const { template } = (await cluster.markRolledOut(child(deployments))).spec;
  const { status } = await cluster.waitForCondition(grafana);
  expect(status).toMatchObject({
    url: `http://main-grafana.${namespace}.svc:3000`,
    adminSecretName: 'main-grafana-admin',
  });

  const { uid, jsonData, secureJsonData } = dataSourceIn(await cluster.get(child(secrets, '-datasource')));
  expect({ uid, ...jsonData }).toMatchObject({
    uid: status.dataSourceUid,
    url: arc.url,
    database: 'telemetry',
  });
  expect(await arc.client(secureJsonData.apiKey).verify()).toMatchObject({ permissions: ['read'] });

  expect(template.spec.containers[0].image).toBe('mirror.example.com/grafana:12');
  await cluster.createPod(namespace, {}, template);
  for (const { secret, configMap, persistentVolumeClaim: claim } of template.spec.volumes.filter(
    ({ emptyDir }) => !emptyDir,
  )) {
    const [type, name] = secret
      ? [secrets, secret.secretName]
      : configMap
        ? [configMaps, configMap.name]
        : [claims, claim.claimName];
    expect(await cluster.get(ref(type, name, namespace)), name).toBeDefined();
  }

  await cluster.settle(500);
  const touch = () => cluster.patch(grafana, { metadata: { annotations: { look: 'again' } } });
  expect(await cluster.writesDuring(touch)).toEqual([]);
});

test('a rotated token replaces the pod, and the password outlasts the resource', async () => {
  const { namespace, manifest, grafana, child } = await setUp();
  const before = await cluster.waitFor(child(deployments));
  const admin = await cluster.secretData(namespace, 'main-grafana-admin');
  expect(admin).toEqual({ 'admin-user': 'admin', 'admin-password': expect.stringMatching(/^[\w-]{32}$/) });
  await rotateOnlyToken(cluster, namespace);
  await cluster.waitFor(
    before,
    ({ spec }) => void expect(spec.template.metadata).not.toEqual(before.spec.template.metadata),
  );

  for (const kept of [child(claims), child(secrets, '-admin')]) {
    expect((await cluster.get(kept)).metadata.ownerReferences).toBeUndefined();
  }
  await cluster.delete(grafana);
  const { object: again } = await cluster.apply(manifest);
  await cluster.waitForCondition(again, 'Reconciling', { reason: 'RollingOut' });
  expect(await cluster.secretData(namespace, 'main-grafana-admin')).toEqual(admin);
});

test('a volume that cannot follow the spec is reported, and does not block a token rotation', async () => {
  const { namespace, grafana, child } = await setUp({ storage: { size: '2Gi', storageClassName: 'fast' } });
  const before = await cluster.waitFor(child(deployments));
  await cluster.patch(grafana, { spec: { storage: null } });
  await cluster.waitForCondition(grafana, 'VolumeMismatch', { reason: 'CannotShrink' });
  await rotateOnlyToken(cluster, namespace);
  await cluster.waitFor(
    before,
    ({ spec }) => void expect(spec.template.metadata).not.toEqual(before.spec.template.metadata),
  );
});

test('an Ingress comes and goes with its field, and a Route needs OpenShift', async () => {
  const { grafana, child } = await setUp({ ingress: { host: 'g.example.com', tlsSecretName: 'tls' } });
  await cluster.waitFor(grafana, ({ status }) => status.url === 'https://g.example.com');
  expect((await cluster.get(child(ingresses))).spec).toMatchObject({
    tls: [{ secretName: 'tls' }],
    rules: [{ host: 'g.example.com', http: { paths: [{ backend: { service: { name: 'main-grafana' } } }] } }],
  });
  await expect(cluster.patch(grafana, { spec: { route: {} } })).rejects.toThrow('ingress or route, not both');
  await expect(cluster.patch(grafana, { spec: { mode: 'external' } })).rejects.toThrow('need mode: managed');

  await cluster.patch(grafana, { spec: { ingress: null } });
  await cluster.waitUntilGone(child(ingresses));
  await cluster.patch(grafana, { spec: { route: {} } });
  await cluster.waitForCondition(grafana, 'Stalled', { reason: 'RouteNotServed' });
});

test('external mode leaves labelled objects, and nothing that runs', async () => {
  const { grafana, child } = await setUp();
  await cluster.waitFor(child(deployments));
  await cluster.patch(grafana, { spec: { mode: 'external' } });
  expect((await cluster.waitForCondition(grafana)).status.url).toBeUndefined();
  for (const type of [deployments, services]) await cluster.waitUntilGone(child(type));
  const labelsOf = async (type, part) => (await cluster.get(child(type, part))).metadata.labels;
  expect(await labelsOf(secrets, '-datasource')).toMatchObject({ grafana_datasource: '1' });
  expect(await labelsOf(configMaps, '-dashboards')).toMatchObject({ grafana_dashboard: '1' });
  expect(await labelsOf(configMaps, '-alerts')).toMatchObject({ grafana_alert: '1' });
});
