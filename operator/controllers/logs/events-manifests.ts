// The objects of a pipeline's event watcher. It is not an agent: it runs no Telegraf and sends no heartbeats.
import type { V1Deployment } from '@kubernetes/client-node';
import { digest } from '../../base/digest.ts';
import type { PodOverrides } from '../../crd/fields.ts';
import { encodeSecretData, type Container, type KubeObject, type Manifest } from '../../kube/objects.ts';
import { deployments, secrets } from '../../kube/types.ts';
import type { ArcAccess } from '../../runtime/arc/access.ts';
import {
  METRICS_PORT,
  SETTINGS_FILE,
  WATCHER_ROLE,
  type WatcherSettings,
} from '../../services/event-watcher/settings.ts';
import { ANNOTATION_PREFIX, SECRETS_PATH } from '../../telegraf/names.ts';
import { ARC_CA, ARC_TOKEN, PENDING_TOKEN } from '../../telegraf/outputs/index.ts';
import { buildAccount, manifest } from '../../workloads/agent/manifests.ts';
import { identify, type Placement } from '../../workloads/agent/plan.ts';
import { CONFIG_DIGEST_ANNOTATION } from '../../workloads/agent/pod.ts';
import type { OperatorImage } from '../../workloads/agent/program.ts';
import { buildPodTemplate, RESTRICTED_CONTAINER } from '../../workloads/pod.ts';
import type { LogPipeline } from './schema.ts';

const COMPONENT = 'event-watcher';
const USER = 65532;
const DEFAULT_RESOURCES = { requests: { cpu: '10m', memory: '96Mi' }, limits: { memory: '384Mi' } };

export interface WatcherOptions {
  placement: Placement;
  operatorImage: OperatorImage;
  arc: ArcAccess & { flushMs: number };
}

export interface WatcherObjects {
  supporting: KubeObject[];
  deployment: Manifest<V1Deployment>;
}

export function buildEventWatcher(pipeline: LogPipeline, options: WatcherOptions): WatcherObjects {
  const { placement, operatorImage, arc } = options;
  const { name, selector: labels } = identify(pipeline.metadata.name, COMPONENT);
  const metadata = { name, namespace: placement.namespace, labels };
  const settings = JSON.stringify(settingsOf(pipeline, options, labels));
  const data = {
    [SETTINGS_FILE]: settings,
    [ARC_TOKEN]: arc.token ?? PENDING_TOKEN,
    ...(arc.ca && { [ARC_CA]: arc.ca }),
  };
  const spec = {
    serviceAccountName: name,
    securityContext: placement.isOpenShift ? undefined : { runAsUser: USER, runAsGroup: USER },
    containers: [buildContainer(pipeline, operatorImage)],
    volumes: [{ name: 'secrets', secret: { secretName: name } }],
  };
  const annotations = { [CONFIG_DIGEST_ANNOTATION]: digest(settings) };
  const template = buildPodTemplate({ labels, annotations, spec }, overridesOf(pipeline, operatorImage));
  return {
    supporting: [
      manifest(secrets, metadata, { data: encodeSecretData(data) }),
      ...buildAccount(metadata, [WATCHER_ROLE]),
    ],
    deployment: manifest(deployments, metadata, {
      // Two watchers at a time would store each event twice.
      spec: {
        replicas: 1,
        strategy: { type: 'Recreate' },
        revisionHistoryLimit: 2,
        selector: { matchLabels: labels },
        template,
      },
    }),
  };
}

function settingsOf(
  { spec }: LogPipeline,
  { placement, arc }: WatcherOptions,
  labels: Record<string, string>,
): WatcherSettings {
  const { url, database, flushMs, ca } = arc;
  const { include = [], exclude = [] } = spec.namespaces ?? {};
  const labelSelector = Object.entries(labels)
    .map((label) => label.join('='))
    .join(',');
  return {
    arc: { url, database, flushMs, tokenFile: ARC_TOKEN, caFile: ca ? ARC_CA : undefined },
    namespaces: { include, exclude },
    own: { namespace: placement.namespace, labelSelector },
  };
}

/** The annotations that configure the pipeline's Telegraf would give this pod a sidecar. */
function overridesOf({ spec: { pod = {} } }: LogPipeline, { pullSecrets }: OperatorImage): PodOverrides {
  const annotations = Object.entries(pod.annotations ?? {}).filter(
    ([key]) => !key.startsWith(ANNOTATION_PREFIX),
  );
  const secretNames = new Set([...(pod.imagePullSecrets ?? []).map(({ name }) => name), ...pullSecrets]);
  return {
    ...pod,
    annotations: Object.fromEntries(annotations),
    nodeSelector: { 'kubernetes.io/os': 'linux', ...pod.nodeSelector },
    imagePullSecrets: secretNames.size > 0 ? [...secretNames].map((name) => ({ name })) : undefined,
  };
}

function buildContainer({ spec }: LogPipeline, { image, pullPolicy }: OperatorImage): Container {
  const probe = (path: string): Container['livenessProbe'] => ({
    httpGet: { path, port: 'metrics' },
    timeoutSeconds: 5,
  });
  return {
    name: COMPONENT,
    image,
    imagePullPolicy: pullPolicy,
    args: ['watch-events', `--settings-dir=${SECRETS_PATH}`],
    ports: [{ name: 'metrics', containerPort: METRICS_PORT, protocol: 'TCP' }],
    readinessProbe: { ...probe('/readyz'), initialDelaySeconds: 5, periodSeconds: 5 },
    livenessProbe: { ...probe('/healthz'), initialDelaySeconds: 30, failureThreshold: 6 },
    resources: (spec.resources ?? DEFAULT_RESOURCES) as Container['resources'],
    securityContext: RESTRICTED_CONTAINER,
    terminationMessagePolicy: 'FallbackToLogsOnError',
    volumeMounts: [{ name: 'secrets', mountPath: SECRETS_PATH, readOnly: true }],
  };
}
