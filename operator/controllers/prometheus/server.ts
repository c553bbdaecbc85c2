// The objects of the Prometheus server, and of the exporter of pods' and workloads' state.
import { durationMs } from '../../base/duration.ts';
import { SECOND } from '../../base/time.ts';
import type { Container, KubeObject, PodSpec, Secret } from '../../kube/objects.ts';
import { networkPolicies, roleBindings, secrets, serviceAccounts, services } from '../../kube/types.ts';
import * as reloader from '../../services/prometheus-reloader/protocol.ts';
import { STATE_METRICS_COMMAND, STATE_METRICS_PORT } from '../../services/state-metrics/settings.ts';
import { manifest } from '../../workloads/agent/manifests.ts';
import { bridgeUrls, tokenDirectory } from './bridge.ts';
import { labelsOf, metadataOf, NAMESPACE_ROLE, objectOf, PROMETHEUS_PORT } from './names.ts';
import {
  buildDeployment,
  CONTAINER_DEFAULTS,
  ONE_AT_A_TIME,
  probesOf,
  programContainer,
  type Deployment,
  type PodSettings,
} from './pods.ts';
import type { Server } from './scope.ts';
import { ACCESSES } from './tokens.ts';

export const DEFAULT_PROMETHEUS_IMAGE = 'quay.io/prometheus/prometheus:v3.13.7';

const PATHS = {
  bundle: '/etc/telegraf-arc',
  config: '/etc/prometheus/config',
  tools: '/tools',
  data: '/prometheus',
};
const PROMETHEUS_RESOURCES = { requests: { cpu: '100m', memory: '256Mi' }, limits: { memory: '2Gi' } };
const PROGRAM_RESOURCES = { requests: { cpu: '10m', memory: '64Mi' }, limits: { memory: '512Mi' } };
/** Prometheus takes up to a minute to send what it has queued. */
const GRACE_PERIOD_SECONDS = 90;

const mount = (
  name: keyof typeof PATHS,
  readOnly?: true,
): NonNullable<Container['volumeMounts']>[number] => ({
  name,
  mountPath: PATHS[name],
  readOnly,
});

export function buildBundleSecret({ resource }: Server, bundle: Buffer): Secret {
  const data = { [reloader.BUNDLE_FILE]: bundle.toString('base64') };
  return manifest(secrets, metadataOf(resource.metadata, 'server'), { data });
}

/** The role allows nothing that the `view` role of the same namespace does not. */
export function buildAccess({ resource }: Server): KubeObject[] {
  const metadata = metadataOf(resource.metadata, 'server');
  return [
    manifest(serviceAccounts, metadata, {}),
    manifest(roleBindings, metadata, {
      roleRef: { apiGroup: 'rbac.authorization.k8s.io', kind: 'ClusterRole', name: NAMESPACE_ROLE },
      subjects: [{ kind: 'ServiceAccount', name: metadata.name, namespace: metadata.namespace }],
    }),
  ];
}

/** Prometheus has no authentication, so a NetworkPolicy keeps other namespaces from reading Arc through it. */
export function buildServerNetwork({ resource, spec, operatorNamespace }: Server): KubeObject[] {
  const selector = labelsOf(resource.metadata, 'server');
  const ports = [
    { name: 'http', port: PROMETHEUS_PORT, targetPort: 'http' },
    { name: 'reloader', port: reloader.STATUS_PORT, targetPort: 'reloader' },
  ];
  const operator = {
    namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': operatorNamespace } },
  };
  const policies = [
    ['server', [{ podSelector: {} }, operator, ...(spec.allowFrom ?? [])]],
    ['state', [{ podSelector: { matchLabels: selector } }]],
  ] as const;
  return [
    manifest(services, metadataOf(resource.metadata, 'server'), { spec: { selector, ports } }),
    ...policies.map(([component, from]) =>
      manifest(networkPolicies, metadataOf(resource.metadata, component), {
        spec: {
          podSelector: { matchLabels: labelsOf(resource.metadata, component) },
          policyTypes: ['Ingress'],
          ingress: [{ from: [...from] }],
        },
      }),
    ),
  ];
}

export function buildServerDeployment(server: Server, settings: PodSettings): Deployment {
  const { metadata } = server.resource;
  const { name } = objectOf(metadata, 'server');
  const image = server.spec.image ?? settings.prometheusImage;
  const pod: PodSpec = {
    serviceAccountName: name,
    terminationGracePeriodSeconds: GRACE_PERIOD_SECONDS,
    initContainers: [buildPromtoolCopy(image), buildReloader(server, settings)],
    containers: [buildPrometheus(server, image)],
    volumes: [
      { name: 'bundle', secret: { secretName: name } },
      // The config holds the monitors' credentials.
      { name: 'config', emptyDir: { medium: 'Memory' } },
      { name: 'tools', emptyDir: {} },
      // Arc has the samples, so the pod is free to move to another node without them.
      { name: 'data', emptyDir: {} },
      ...ACCESSES.map((access) => ({
        name: access,
        secret: { secretName: objectOf(metadata, access).name },
      })),
    ],
  };
  const plan = { component: 'server', scaling: ONE_AT_A_TIME, pod, overrides: server.spec.pod } as const;
  return buildDeployment(metadata, plan, settings);
}

/** Gives the reloader the promtool of this very Prometheus. */
function buildPromtoolCopy(image: string): Container {
  return {
    name: 'promtool',
    image,
    command: ['cp', '/bin/promtool', PATHS.tools],
    resources: PROGRAM_RESOURCES,
    volumeMounts: [mount('tools')],
    ...CONTAINER_DEFAULTS,
  };
}

/** A native sidecar, so that Prometheus starts once its config is written. */
function buildReloader({ resource }: Server, settings: PodSettings): Container {
  return programContainer(settings, {
    name: 'reloader',
    restartPolicy: 'Always',
    args: [
      reloader.RELOADER_COMMAND,
      `--bundle-file=${PATHS.bundle}/${reloader.BUNDLE_FILE}`,
      `--output-dir=${PATHS.config}`,
      `--promtool=${PATHS.tools}/promtool`,
      `--prometheus-url=http://localhost:${PROMETHEUS_PORT}`,
      `--bridge-read-url=${bridgeUrls(resource).read}`,
    ],
    ports: [{ name: 'reloader', containerPort: reloader.STATUS_PORT }],
    startupProbe: {
      httpGet: { path: '/readyz', port: reloader.STATUS_PORT },
      initialDelaySeconds: 3,
      periodSeconds: 2,
      timeoutSeconds: 5,
      failureThreshold: 150,
    },
    resources: PROGRAM_RESOURCES,
    volumeMounts: [mount('bundle', true), mount('tools', true), mount('config')],
  });
}

function buildPrometheus({ resource, spec }: Server, image: string): Container {
  const tokens = ACCESSES.map((name) => ({
    name,
    mountPath: tokenDirectory(resource, name),
    readOnly: true,
  }));
  return {
    name: 'prometheus',
    image,
    args: [
      `--config.file=${PATHS.config}/${reloader.CONFIG_FILE}`,
      `--storage.tsdb.path=${PATHS.data}`,
      `--storage.tsdb.retention.time=${Math.round(durationMs(spec.retention) / SECOND)}s`,
      `--web.listen-address=:${PROMETHEUS_PORT}`,
      '--web.enable-lifecycle',
    ],
    ports: [{ name: 'http', containerPort: PROMETHEUS_PORT }],
    ...probesOf('http', '/-/ready', '/-/healthy'),
    resources: (spec.resources ?? PROMETHEUS_RESOURCES) as Container['resources'],
    volumeMounts: [mount('config', true), mount('data'), ...tokens],
    ...CONTAINER_DEFAULTS,
  };
}

/** A pod of its own, so that a change of scope, which is in its arguments, does not restart Prometheus. */
export function buildStateDeployment(
  { resource, spec, namespaces }: Server,
  settings: PodSettings,
): Deployment {
  const container = programContainer(settings, {
    name: 'state',
    args: [STATE_METRICS_COMMAND, ...(namespaces ? [`--watch-namespaces=${namespaces.join(',')}`] : [])],
    ports: [{ name: 'metrics', containerPort: STATE_METRICS_PORT }],
    ...probesOf('metrics'),
    resources: (spec.stateMetrics.resources ?? PROGRAM_RESOURCES) as Container['resources'],
  });
  const pod = { serviceAccountName: objectOf(resource.metadata, 'server').name, containers: [container] };
  const overrides = { ...spec.pod, env: undefined };
  return buildDeployment(
    resource.metadata,
    { component: 'state', scaling: ONE_AT_A_TIME, pod, overrides },
    settings,
  );
}
