import { expect, test } from 'vitest';
import { buildRoute } from './exposure.ts';
import { grafanaResource } from './testdata/resource.ts';
import { buildConfig, buildDeployment } from './workload.ts';

const SETTINGS = { defaultImage: 'grafana', isOpenShift: false, hasCa: false, readAtStart: [] };

function podOf(spec, settings) {
  return buildDeployment(grafanaResource(spec), { ...SETTINGS, ...settings }).spec.template.spec;
}

function pluginsOf(plugin) {
  return podOf({ plugin }).containers[0].env.find(({ name }) => name === 'GF_PLUGINS_PREINSTALL_SYNC')?.value;
}

test('the plugin comes from its release, from a mirror, or with the image', () => {
  expect(pluginsOf({})).toMatch(/^basekick-arc-datasource@1\.2\.0@https:\/\/github.com\/.*-1\.2\.0\.zip$/);
  expect(pluginsOf({ url: 'http://mirror/arc.zip' })).toBe('basekick-arc-datasource@@http://mirror/arc.zip');
  expect(pluginsOf({ version: '1.3.0' })).toMatch(/@1\.3\.0@https:.*\/v1\.3\.0\/.*-1\.3\.0\.zip$/);
  expect(pluginsOf({ url: 'http://mirror/arc-1.3.0.zip' })).toContain('@1.3.0@http://mirror/');
  expect(pluginsOf({ url: 'http://mirror/arc.zip', version: '1.4.0' })).toContain('@1.4.0@http://mirror/');
  expect(pluginsOf({ install: false })).toBeUndefined();
});

test('OpenShift is left to choose the user', () => {
  expect(podOf({}).securityContext).toMatchObject({ runAsUser: 472, fsGroup: 472 });
  expect(podOf({}, { isOpenShift: true }).securityContext).toBeUndefined();
});

test("Arc's CA lands among the system's certificates", () => {
  const { volumeMounts } = podOf({}, { hasCa: true }).containers[0];
  const { subPath } = volumeMounts.find(({ mountPath }) => mountPath.startsWith('/etc/ssl/certs/'));
  expect(buildConfig(grafanaResource(), 'the CA').data[subPath]).toBe('the CA');
});

test('a Route serves only HTTPS', () => {
  expect(buildRoute(grafanaResource(), undefined).spec).toMatchObject({
    to: { kind: 'Service', name: 'main-grafana' },
    tls: { termination: 'edge', insecureEdgeTerminationPolicy: 'Redirect' },
  });
});
