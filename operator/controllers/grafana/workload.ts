// The managed Grafana.
import type * as models from '@kubernetes/client-node';
import { digest } from '../../base/digest.ts';
import { API_GROUP } from '../../kube/names.ts';
import {
  encodeSecretData,
  type Container,
  type KubeObject,
  type Manifest,
  type PodSpec,
  type Secret,
} from '../../kube/objects.ts';
import { buildPodTemplate, RESTRICTED_CONTAINER, selectorLabels } from '../../workloads/pod.ts';
import type { Volume } from '../../workloads/volume.ts';
import { objectOf, uidOf } from './names.ts';
import type { ConfigMap } from './provisioning.ts';
import { PLUGIN_ID, pluginSource, type ArcGrafana } from './schema.ts';

export const DEFAULT_GRAFANA_IMAGE = 'docker.io/grafana/grafana:12.3.3';
export const ADMIN_PASSWORD_KEY = 'admin-password';
export const PORT = 3000;

const ADMIN_USER_KEY = 'admin-user';
/** The official image's user. */
const GRAFANA_USER = 472;
const PROVISIONING = '/etc/grafana/provisioning';
const DASHBOARDS_PATH = '/etc/grafana/dashboards';
const CA_FILE = 'arc-ca.pem';
const DEFAULT_RESOURCES = { requests: { cpu: '100m', memory: '256Mi' }, limits: { memory: '768Mi' } };

export interface WorkloadSettings {
  defaultImage: string;
  isOpenShift: boolean;
  /** Where people reach Grafana from outside the cluster, for the links in notifications. */
  publicUrl: string | undefined;
  hasCa: boolean;
  /** What Grafana reads only at start. A change in these replaces the pod. */
  readAtStart: readonly (KubeObject & { data?: object })[];
}

export function labelsOf({ metadata }: ArcGrafana): Record<string, string> {
  return selectorLabels('grafana', metadata.name, 'dashboards');
}

export function buildAdminSecret({ metadata }: ArcGrafana, password: string): Secret {
  const data = encodeSecretData({ [ADMIN_USER_KEY]: 'admin', [ADMIN_PASSWORD_KEY]: password });
  return { apiVersion: 'v1', kind: 'Secret', metadata: objectOf(metadata, 'admin'), data };
}

export function buildConfig({ metadata }: ArcGrafana, ca: string | undefined): ConfigMap {
  const providers = [{ name: 'arc', type: 'file', options: { path: DASHBOARDS_PATH } }];
  const data = {
    'dashboards.yaml': JSON.stringify({ apiVersion: 1, providers }),
    ...(ca && { [CA_FILE]: ca }),
  };
  return { apiVersion: 'v1', kind: 'ConfigMap', metadata: objectOf(metadata, 'config'), data };
}

export function buildClaim(
  { metadata }: ArcGrafana,
  { size, storageClassName }: Volume,
): Manifest<models.V1PersistentVolumeClaim> {
  return {
    apiVersion: 'v1',
    kind: 'PersistentVolumeClaim',
    metadata: objectOf(metadata),
    spec: {
      accessModes: ['ReadWriteOnce'],
      storageClassName,
      resources: { requests: { storage: size } },
    },
  };
}

export function buildDeployment(
  grafana: ArcGrafana,
  settings: WorkloadSettings,
): Manifest<models.V1Deployment> {
  const labels = labelsOf(grafana);
  const annotations = { [`${API_GROUP}/config`]: digest(settings.readAtStart.map(({ data }) => data)) };
  const spec: PodSpec = {
    automountServiceAccountToken: false,
    securityContext: settings.isOpenShift
      ? undefined
      : { runAsUser: GRAFANA_USER, runAsGroup: GRAFANA_USER, fsGroup: GRAFANA_USER },
    containers: [buildContainer(grafana, settings)],
    volumes: buildVolumes(grafana),
  };
  return {
    apiVersion: 'apps/v1',
    kind: 'Deployment',
    metadata: { ...objectOf(grafana.metadata), labels },
    spec: {
      replicas: 1,
      // The volume, and the SQLite file on it, take one pod at a time.
      strategy: { type: 'Recreate' },
      selector: { matchLabels: labels },
      template: buildPodTemplate({ labels, annotations, spec }, grafana.spec.pod),
    },
  };
}

function buildVolumes({ metadata }: ArcGrafana): PodSpec['volumes'] {
  return [
    { name: 'data', persistentVolumeClaim: { claimName: objectOf(metadata).name } },
    { name: 'tmp', emptyDir: {} },
    { name: 'datasource', secret: { secretName: objectOf(metadata, 'datasource').name } },
    ...(['config', 'dashboards', 'alerts'] as const).map((part) => ({
      name: part,
      configMap: { name: objectOf(metadata, part).name },
    })),
  ];
}

function buildContainer(grafana: ArcGrafana, settings: WorkloadSettings): Container {
  const { image = settings.defaultImage, resources = DEFAULT_RESOURCES } = grafana.spec;
  const httpGet = { path: '/api/health', port: 'http' };
  // The plugin has no TLS options, but Go trusts every certificate in this directory.
  const ca = { name: 'config', mountPath: `/etc/ssl/certs/${CA_FILE}`, subPath: CA_FILE };
  return {
    name: 'grafana',
    image,
    env: buildEnvironment(grafana, settings),
    ports: [{ name: 'http', containerPort: PORT }],
    resources: resources as Container['resources'],
    securityContext: RESTRICTED_CONTAINER,
    // The first start downloads the plugin and creates the database.
    startupProbe: { httpGet, periodSeconds: 5, failureThreshold: 120, initialDelaySeconds: 20 },
    readinessProbe: { httpGet, timeoutSeconds: 5 },
    livenessProbe: { httpGet, timeoutSeconds: 10, failureThreshold: 6 },
    volumeMounts: [
      { name: 'data', mountPath: '/var/lib/grafana' },
      { name: 'tmp', mountPath: '/tmp' },
      { name: 'datasource', mountPath: `${PROVISIONING}/datasources` },
      { name: 'alerts', mountPath: `${PROVISIONING}/alerting` },
      { name: 'config', mountPath: `${PROVISIONING}/dashboards/arc.yaml`, subPath: 'dashboards.yaml' },
      { name: 'dashboards', mountPath: DASHBOARDS_PATH },
      ...(settings.hasCa ? [ca] : []),
    ],
  };
}

function buildEnvironment({ metadata, spec }: ArcGrafana, { publicUrl }: WorkloadSettings): Container['env'] {
  const values = {
    GF_PLUGINS_ALLOW_LOADING_UNSIGNED_PLUGINS: PLUGIN_ID,
    // Installed before provisioning starts.
    GF_PLUGINS_PREINSTALL_SYNC: spec.plugin.install ? pluginSource(spec) : undefined,
    GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: `${DASHBOARDS_PATH}/${uidOf(metadata, 'cluster')}.json`,
    GF_PLUGINS_PREINSTALL_AUTO_UPDATE: 'false',
    GF_ANALYTICS_REPORTING_ENABLED: 'false',
    GF_SERVER_ROOT_URL: publicUrl,
  };
  const fromAdminSecret = (key: string): object => ({
    secretKeyRef: { name: objectOf(metadata, 'admin').name, key },
  });
  return [
    { name: 'GF_SECURITY_ADMIN_USER', valueFrom: fromAdminSecret(ADMIN_USER_KEY) },
    { name: 'GF_SECURITY_ADMIN_PASSWORD', valueFrom: fromAdminSecret(ADMIN_PASSWORD_KEY) },
    ...Object.entries(values).flatMap(([name, value]) => (value ? { name, value } : [])),
  ];
}
