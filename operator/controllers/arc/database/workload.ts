// The StatefulSet of one node.
import type { V1StatefulSet } from '@kubernetes/client-node';
import { digest } from '../../../base/digest.ts';
import {
  adminTokenRef,
  ARC_PORT,
  ARC_USER,
  claimOf,
  nodeHost,
  serviceName,
  tlsSecretName,
  writersOf,
  type ArcNode,
  type Role,
} from '../../../crd/arc/names.ts';
import type { Arc } from '../../../crd/arc/schema.ts';
import { API_GROUP, childName } from '../../../kube/names.ts';
import { keyOf, type Container, type Manifest, type PodSpec } from '../../../kube/objects.ts';
import {
  buildPodTemplate,
  RESTRICTED_CONTAINER,
  selectorLabels,
  type PodTemplate,
} from '../../../workloads/pod.ts';
import { BOOTSTRAP_KEY, FORCE_KEY } from './admin.ts';
import { buildDnsWait } from './await-dns.ts';
import { hasS3Extensions } from './release.ts';
import {
  DATA_PATH,
  engineLimits,
  resourcesOf,
  storageOf,
  TLS_PATH,
  usesAzureIdentity,
  usesObjectStorage,
} from './settings.ts';
import { START_VOLUME_REPORTER } from './storage/volume-reporter.ts';

export type StatefulSet = Manifest<V1StatefulSet>;

export const COORDINATOR_PORT = 9100;
export const RAFT_PORT = 9200;
export const CONFIG_FILE = 'arc.toml';
/** On a StatefulSet. It differs exactly when applying the new one would stop the pod. */
export const POD_DIGEST_ANNOTATION = `${API_GROUP}/pod-digest`;

const NODE_LABEL = `${API_GROUP}/node`;
/** Time for the pod to leave its Services before Arc stops listening. */
const DRAIN_SECONDS = 3;
/** Arc takes up to 30 seconds to flush, and pauses for 10 more in a cluster. */
const GRACE_SECONDS = 60;

export interface WorkloadInputs {
  defaultImage: string;
  isOpenShift: boolean;
  /** A digest of all that Arc reads only when it starts. */
  startupDigest: string;
}

/** Without a role, they select every node. */
export function labelsOf({ metadata }: Arc, role?: Role): Record<string, string> {
  const labels = selectorLabels('arc', metadata.name, role ?? '');
  return Object.fromEntries(Object.entries(labels).filter(([, value]) => value !== ''));
}

/** Of the ConfigMap, and of the Secret that holds the credentials. */
export function settingsName({ metadata }: Arc): string {
  return childName(metadata.name, 'arc-settings');
}

export function buildStatefulSet(arc: Arc, node: ArcNode, inputs: WorkloadInputs): StatefulSet {
  const labels = { ...labelsOf(arc, node.role), [NODE_LABEL]: node.name };
  const replicas = arc.spec.stopped ? 0 : 1;
  const template = buildTemplate(arc, node, labels, inputs);
  return {
    apiVersion: 'apps/v1',
    kind: 'StatefulSet',
    metadata: {
      namespace: arc.metadata.namespace,
      name: node.name,
      labels,
      annotations: { [POD_DIGEST_ANNOTATION]: digest([replicas, template]) },
    },
    spec: {
      replicas,
      serviceName: serviceName(arc.metadata, arc.spec.cluster ? 'peers' : 'standalone'),
      // The ordered policy never replaces a pod that is not ready, so a bad image could not be corrected.
      podManagementPolicy: 'Parallel',
      selector: { matchLabels: labels },
      template,
    },
  };
}

function buildTemplate(
  arc: Arc,
  node: ArcNode,
  labels: Record<string, string>,
  inputs: WorkloadInputs,
): PodTemplate {
  const { spec } = arc;
  const { azure } = storageOf(spec);
  const user = { runAsUser: ARC_USER, runAsGroup: ARC_USER, fsGroup: ARC_USER };
  const container = buildContainer(arc, node, spec.image ?? inputs.defaultImage);
  const podSpec: PodSpec = {
    serviceAccountName: spec.serviceAccountName,
    automountServiceAccountToken: false,
    terminationGracePeriodSeconds: GRACE_SECONDS,
    securityContext: { ...(!inputs.isOpenShift && user), fsGroupChangePolicy: 'OnRootMismatch' },
    topologySpreadConstraints: spec.cluster && [
      {
        topologyKey: 'kubernetes.io/hostname',
        maxSkew: 1,
        whenUnsatisfiable: 'ScheduleAnyway',
        labelSelector: { matchLabels: labelsOf(arc, node.role) },
      },
    ],
    initContainers: spec.cluster && [buildDnsWait(container, nodeHost(arc.metadata, node))],
    containers: [container],
    volumes: [
      { name: 'data', persistentVolumeClaim: { claimName: claimOf(arc, node) } },
      { name: 'settings', configMap: { name: settingsName(arc) } },
      { name: 'tmp', emptyDir: {} },
      { name: 'spill', emptyDir: {} },
      ...(spec.tls ? [{ name: 'tls', secret: { secretName: tlsSecretName(arc) } }] : []),
    ],
  };
  return buildPodTemplate(
    {
      labels: { ...labels, ...(usesAzureIdentity(azure) && { 'azure.workload.identity/use': 'true' }) },
      annotations: { [`${API_GROUP}/startup-digest`]: inputs.startupDigest },
      spec: podSpec,
    },
    spec.pod,
  );
}

function buildContainer(arc: Arc, node: ArcNode, image: string): Container {
  const { tls, cluster } = arc.spec;
  const scheme = tls ? 'HTTPS' : 'HTTP';
  const probe = (path: string): Container['livenessProbe'] => ({
    httpGet: { path, port: 'http', scheme },
    timeoutSeconds: 5,
  });
  // Probes begin once this hook ends, so that a normal start has no failed probe, and no Warning event.
  const awaitPort = `curl -ksm 2 -o /dev/null --retry 15 --retry-delay 1 --retry-connrefused ${scheme.toLowerCase()}://127.0.0.1:${ARC_PORT}/health || true`;
  const peerPorts = [
    { name: 'coordinator', containerPort: COORDINATOR_PORT },
    { name: 'raft', containerPort: RAFT_PORT },
  ];
  return {
    name: 'arc',
    image,
    ports: [{ name: 'http', containerPort: ARC_PORT }, ...(cluster ? peerPorts : [])],
    envFrom: [{ secretRef: { name: settingsName(arc) } }],
    env: [...commonVariables(arc, image), ...(cluster ? clusterVariables(arc, node) : [])],
    resources: resourcesOf(arc.spec) as Container['resources'],
    securityContext: RESTRICTED_CONTAINER,
    // Replaying a write-ahead log comes before the port opens, and can take minutes.
    startupProbe: { ...probe('/health'), periodSeconds: 1, failureThreshold: 600 },
    readinessProbe: { ...probe('/ready'), periodSeconds: 5 },
    livenessProbe: { ...probe('/health'), periodSeconds: 10, failureThreshold: 6 },
    lifecycle: {
      postStart: { exec: { command: ['sh', '-c', `${awaitPort}\n${START_VOLUME_REPORTER}`] } },
      preStop: { exec: { command: ['sleep', String(DRAIN_SECONDS)] } },
    },
    terminationMessagePolicy: 'FallbackToLogsOnError',
    volumeMounts: [
      { name: 'data', mountPath: DATA_PATH },
      { name: 'settings', mountPath: `/app/${CONFIG_FILE}`, subPath: CONFIG_FILE, readOnly: true },
      { name: 'tmp', mountPath: '/tmp' },
      // A compaction that outgrows its memory spills here, whatever the settings say.
      { name: 'spill', mountPath: '/app/.tmp' },
      ...(tls ? [{ name: 'tls', mountPath: TLS_PATH, readOnly: true }] : []),
    ],
  };
}

type Variables = NonNullable<Container['env']>;

function commonVariables(arc: Arc, image: string): Variables {
  const { name } = adminTokenRef(arc);
  return [
    { name: 'ARC_AUTH_BOOTSTRAP_TOKEN', valueFrom: { secretKeyRef: { name, key: BOOTSTRAP_KEY } } },
    {
      name: 'ARC_AUTH_FORCE_BOOTSTRAP',
      valueFrom: { secretKeyRef: { name, key: FORCE_KEY, optional: true } },
    },
    ...(usesObjectStorage(arc.spec) ? [{ name: 'HOME', value: homeOf(arc, image) }] : []),
  ];
}

/** DuckDB downloads the extensions that its home directory lacks. On the volume, it does so once. */
function homeOf({ spec }: Arc, image: string): string {
  return spec.storage?.s3 && hasS3Extensions(image) ? '/home/arc' : DATA_PATH;
}

function clusterVariables(arc: Arc, node: ArcNode): Variables {
  const host = nodeHost(arc.metadata, node);
  const writers = writersOf(arc);
  const settings = {
    ENABLED: true,
    CLUSTER_NAME: keyOf(arc.metadata).replace('/', '.'),
    NODE_ID: node.pod,
    ROLE: node.role,
    SHARED_STORAGE_MODE: true,
    ADVERTISE_ADDR: `${host}:${COORDINATOR_PORT}`,
    RAFT_ADVERTISE_ADDR: `${host}:${RAFT_PORT}`,
    RAFT_BOOTSTRAP: node.name === writers[0]?.name,
    SEEDS: writers.map((writer) => `${nodeHost(arc.metadata, writer)}:${COORDINATOR_PORT}`).join(','),
  };
  return [
    ...Object.entries(settings).map(([key, value]) => ({ name: `ARC_CLUSTER_${key}`, value: String(value) })),
    // What the node counts against the licensed cores. Without a CPU limit, that would be its whole machine.
    { name: 'GOMAXPROCS', value: String(engineLimits(arc.spec).threads) },
  ];
}
