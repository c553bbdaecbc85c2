// The bridge's objects, and what its clients need to know.
import { stringify } from 'yaml';
import { digest } from '../../base/digest.ts';
import { encodeSecretData, type Container, type KubeObject, type Secret } from '../../kube/objects.ts';
import { disruptionBudgets, secrets, services } from '../../kube/types.ts';
import * as bridge from '../../services/prometheus-bridge/settings.ts';
import { manifest } from '../../workloads/agent/manifests.ts';
import { CONFIG_DIGEST_ANNOTATION } from '../../workloads/agent/pod.ts';
import { labelsOf, metadataOf, objectOf, serviceUrl, type Access } from './names.ts';
import { buildDeployment, probesOf, programContainer, type Deployment, type PodSettings } from './pods.ts';
import type { ArcPrometheus, ArcPrometheusStatus } from './schema.ts';
import { TOKEN_KEY, tokenFiles } from './tokens.ts';

const SETTINGS_PATH = '/etc/telegraf-arc';
const ARC_TOKEN_FILE = 'arc-token';
const ARC_CA_FILE = 'arc-ca.crt';
/** Where prometheus-operator mounts the Secrets of a Prometheus's `spec.secrets`. */
const CLIENT_SECRETS_PATH = '/etc/prometheus/secrets';
const DEFAULT_RESOURCES = {
  requests: { cpu: '50m', memory: '128Mi' },
  limits: { memory: bridge.MEMORY_LIMIT },
};

export interface ArcConnection {
  url: string;
  database: string;
  token: string;
  ca?: string;
  flushMs: number;
}

function buildSettings({ spec }: ArcPrometheus, arc: ArcConnection): bridge.BridgeSettingsInput {
  const { url, database, flushMs, ca } = arc;
  return {
    arc: { url, database, flushMs, tokenFile: ARC_TOKEN_FILE, caFile: ca && ARC_CA_FILE },
    writeTokenFiles: tokenFiles('write'),
    readTokenFiles: tokenFiles('read'),
    limits: spec.bridge.limits,
  };
}

export function buildBridgeSecret(resource: ArcPrometheus, arc: ArcConnection): Secret {
  const data = encodeSecretData({
    [bridge.SETTINGS_FILE]: JSON.stringify(buildSettings(resource, arc)),
    [ARC_TOKEN_FILE]: arc.token,
    ...(arc.ca && { [ARC_CA_FILE]: arc.ca }),
  });
  return manifest(secrets, metadataOf(resource.metadata, 'bridge'), { data });
}

export function buildBridgeNetwork({ metadata: owner, spec }: ArcPrometheus): KubeObject[] {
  const { type = 'ClusterIP', externalTrafficPolicy: policy, annotations } = spec.bridge.service ?? {};
  const metadata = metadataOf(owner, 'bridge');
  const selector = labelsOf(owner, 'bridge');
  const service = {
    type,
    // The API server would reject a ClusterIP Service that sets it.
    externalTrafficPolicy: type === 'ClusterIP' ? undefined : policy,
    selector,
    ports: [{ name: 'http', port: bridge.HTTP_PORT, targetPort: 'http' }],
  };
  return [
    manifest(services, { ...metadata, annotations }, { spec: service }),
    manifest(disruptionBudgets, metadata, {
      spec: { selector: { matchLabels: selector }, maxUnavailable: 1 },
    }),
  ];
}

export function buildBridgeDeployment(
  resource: ArcPrometheus,
  arc: ArcConnection,
  settings: PodSettings,
): Deployment {
  const { replicas, resources = DEFAULT_RESOURCES, pod: overrides } = resource.spec.bridge;
  const container = programContainer(settings, {
    name: 'bridge',
    args: [bridge.BRIDGE_COMMAND, `--settings-dir=${SETTINGS_PATH}`],
    ports: [
      { name: 'http', containerPort: bridge.HTTP_PORT },
      { name: 'metrics', containerPort: bridge.METRICS_PORT },
    ],
    ...probesOf('metrics', bridge.READINESS_PATH, bridge.LIVENESS_PATH),
    resources: resources as Container['resources'],
    volumeMounts: [{ name: 'settings', mountPath: SETTINGS_PATH, readOnly: true }],
  });
  const sources = (['bridge', 'keys'] as const).map((part) => ({
    secret: { name: objectOf(resource.metadata, part).name },
  }));
  const plan = {
    component: 'bridge' as const,
    scaling: { replicas, strategy: { rollingUpdate: { maxUnavailable: 0 } } },
    // The settings are read once. The tokens are not in them, so a rotation restarts nothing.
    annotations: { [CONFIG_DIGEST_ANNOTATION]: digest(buildSettings(resource, arc)) },
    pod: {
      automountServiceAccountToken: false,
      terminationGracePeriodSeconds: bridge.gracePeriodSeconds(arc.flushMs),
      containers: [container],
      volumes: [{ name: 'settings', projected: { sources } }],
    },
    overrides,
  };
  return buildDeployment(resource.metadata, plan, settings);
}

/** Where a Prometheus mounts the Secret of this access. */
export function tokenDirectory({ metadata }: ArcPrometheus, access: Access): string {
  return `${CLIENT_SECRETS_PATH}/${objectOf(metadata, access).name}`;
}

/** The sections of a Prometheus config that write to the bridge and read from it. */
export function buildClientConfig(resource: ArcPrometheus, urls: Record<Access, string>): object {
  const authorization = (access: Access): object => ({
    credentials_file: `${tokenDirectory(resource, access)}/${TOKEN_KEY}`,
  });
  return {
    remote_write: [
      {
        url: urls.write,
        authorization: authorization('write'),
        queue_config: { capacity: 20_000, max_samples_per_send: 5000, max_shards: 10 },
        metadata_config: { send: false },
      },
    ],
    // Sidecars' series are only in Arc, however recent they are.
    remote_read: [{ url: urls.read, authorization: authorization('read'), read_recent: true }],
  };
}

export function bridgeUrls({ metadata }: ArcPrometheus, baseUrl?: string): Record<Access, string> {
  const base = baseUrl?.replace(/\/+$/, '') ?? serviceUrl(metadata, 'bridge', bridge.HTTP_PORT);
  return { write: base + bridge.WRITE_PATH, read: base + bridge.READ_PATH };
}

export function describeEndpoints(resource: ArcPrometheus): ArcPrometheusStatus {
  const urls = bridgeUrls(resource, resource.spec.bridge.url);
  return {
    remoteWrite: { url: urls.write, secretName: objectOf(resource.metadata, 'write').name },
    remoteRead: { url: urls.read, secretName: objectOf(resource.metadata, 'read').name },
    prometheusConfig: stringify(buildClientConfig(resource, urls), { lineWidth: 0 }),
  };
}
