// The Job that backs up or restores an Arc's volume. It runs the operator's image, with restic copied in.
import type { V1Job } from '@kubernetes/client-node';
import type { JobOptions, Repository } from '../crd/arc/backup-schema.ts';
import { ARC_USER, claimOf, nodeOf } from '../crd/arc/names.ts';
import type { Arc } from '../crd/arc/schema.ts';
import type { PodOverrides } from '../crd/fields.ts';
import { childName } from '../kube/names.ts';
import type { Container, Manifest, ObjectName, PodSpec } from '../kube/objects.ts';
import type { OperatorImage } from './agent/program.ts';
import { buildPodTemplate, RESTRICTED_CONTAINER, selectorLabels } from './pod.ts';

export type Job = Manifest<V1Job>;

export const DEFAULT_RESTIC_IMAGE = 'ghcr.io/restic/restic:0.19.1';

const DATA_PATH = '/data';
const REPOSITORY_PATH = '/repository';
const RESTIC_PATH = '/tools/restic';
const DEFAULT_RESOURCES = { requests: { cpu: '100m', memory: '128Mi' }, limits: { memory: '1Gi' } };
/** restic's buffers grow with its threads, and by default it takes every core of the node from Arc. */
const RESTIC_THREADS = '2';

/** What the operator's flags and the platform decide. */
export interface JobEnvironment {
  operator: OperatorImage;
  resticImage: string;
  isOpenShift: boolean;
}

export interface JobPlan {
  action: 'backup' | 'restore';
  /** The ArcBackup, or the Arc that is restored. */
  owner: ObjectName;
  arc: Arc;
  repository: Repository;
  /** The flags that only this action has. */
  flags: Record<string, string | number>;
  options: JobOptions;
  affinity?: PodSpec['affinity'];
  timeoutSeconds?: number;
}

export function jobNameOf({ namespace, name }: ObjectName, action: JobPlan['action']): ObjectName {
  return { namespace, name: childName(name, `arc-${action}`) };
}

export function buildResticJob(plan: JobPlan, environment: JobEnvironment): Job {
  const { action, owner, arc, repository, options } = plan;
  const labels = selectorLabels(`arc-${action}`, owner.name, action);
  const { claimName } = repository;
  const user = { runAsUser: ARC_USER, runAsGroup: ARC_USER, fsGroup: ARC_USER };
  const shared = {
    resources: (options.resources ?? DEFAULT_RESOURCES) as Container['resources'],
    securityContext: RESTRICTED_CONTAINER,
    terminationMessagePolicy: 'FallbackToLogsOnError',
  };
  const spec: PodSpec = {
    restartPolicy: 'Never',
    serviceAccountName: options.serviceAccountName,
    automountServiceAccountToken: false,
    securityContext: { ...(!environment.isOpenShift && user), fsGroupChangePolicy: 'OnRootMismatch' },
    initContainers: [
      {
        ...shared,
        name: 'copy-restic',
        image: options.resticImage ?? environment.resticImage,
        command: ['cp', '/usr/bin/restic', RESTIC_PATH],
        volumeMounts: [{ name: 'tools', mountPath: '/tools' }],
      },
    ],
    containers: [{ ...shared, ...buildContainer(plan, environment.operator) }],
    volumes: [
      {
        name: 'data',
        persistentVolumeClaim: { claimName: claimOf(arc, nodeOf(arc.metadata, 'standalone')) },
      },
      { name: 'tools', emptyDir: {} },
      { name: 'tmp', emptyDir: {} },
      ...(claimName ? [{ name: 'repository', persistentVolumeClaim: { claimName } }] : []),
    ],
  };
  return {
    apiVersion: 'batch/v1',
    kind: 'Job',
    metadata: { ...jobNameOf(owner, action), labels },
    spec: {
      // The operator retries, after it has reported the failure.
      backoffLimit: 0,
      activeDeadlineSeconds: plan.timeoutSeconds,
      template: buildPodTemplate({ labels, spec }, overridesOf(plan, environment.operator)),
    },
  };
}

/** The Job must be able to run where Arc does, so it inherits Arc's scheduling. */
function overridesOf({ arc, options, affinity }: JobPlan, { pullSecrets }: OperatorImage): PodOverrides {
  const { nodeSelector, tolerations, priorityClassName, imagePullSecrets = [], ...own } = arc.spec.pod ?? {};
  return {
    nodeSelector: { 'kubernetes.io/os': 'linux', ...nodeSelector },
    tolerations,
    priorityClassName,
    imagePullSecrets: [...new Set([...imagePullSecrets.map(({ name }) => name), ...pullSecrets])].map(
      (name) => ({ name }),
    ),
    ...options.pod,
    // A mesh's proxy would keep the pod from ever finishing.
    labels: { 'sidecar.istio.io/inject': 'false', ...options.pod?.labels },
    annotations: { 'linkerd.io/inject': 'disabled', ...options.pod?.annotations },
    affinity: { nodeAffinity: own.affinity?.nodeAffinity, ...options.pod?.affinity, ...affinity },
  };
}

function buildContainer({ action, arc, repository, flags }: JobPlan, operator: OperatorImage): Container {
  const all = {
    'data-dir': DATA_PATH,
    namespace: arc.metadata.namespace,
    restic: RESTIC_PATH,
    ...locationFlags(repository),
    ...flags,
  };
  const mount = { name: 'repository', mountPath: REPOSITORY_PATH, readOnly: action === 'restore' };
  return {
    name: action,
    image: operator.image,
    imagePullPolicy: operator.pullPolicy,
    // The kubelet would expand $(NAME).
    args: [
      `${action}-volume`,
      ...Object.entries(all).map(([flag, value]) => `--${flag}=${value}`.replaceAll('$', '$$$$')),
    ],
    env: [
      { name: 'GOMAXPROCS', value: RESTIC_THREADS },
      ...credentialsOf(repository).map(([name, secretKeyRef]) => ({ name, valueFrom: { secretKeyRef } })),
    ],
    volumeMounts: [
      { name: 'data', mountPath: DATA_PATH },
      { name: 'tools', mountPath: '/tools', readOnly: true },
      { name: 'tmp', mountPath: '/tmp' },
      ...(repository.claimName ? [mount] : []),
    ],
  };
}

function locationFlags({ s3, path }: Repository): Record<string, string> {
  if (!s3) return { repository: `${REPOSITORY_PATH}/${path}` };
  const { endpoint, bucket, region, pathStyle = endpoint !== undefined } = s3;
  // restic's client picks the endpoint of the region by itself.
  const { origin } = new URL(endpoint ?? 'https://s3.amazonaws.com');
  const lookup = pathStyle ? 'path' : endpoint ? 'dns' : 'auto';
  return {
    repository: `s3:${origin}/${bucket}/${path}`,
    'restic-options': `s3.region=${region},s3.bucket-lookup=${lookup}`,
  };
}

type SecretKey = NonNullable<Repository['passwordSecretRef']>;

/** The variables whose values come from the user's Secrets. */
export function credentialsOf({ s3, passwordSecretRef }: Repository): [name: string, source: SecretKey][] {
  return Object.entries({
    RESTIC_PASSWORD: passwordSecretRef,
    AWS_ACCESS_KEY_ID: s3?.accessKeySecretRef,
    AWS_SECRET_ACCESS_KEY: s3?.secretKeySecretRef,
    REPOSITORY_CA: s3?.caSecretRef,
  }).filter((entry): entry is [string, SecretKey] => entry[1] !== undefined);
}
