// What the workloads of all kinds have in common.
import type * as models from '@kubernetes/client-node';
import type { PodOverrides } from '../crd/fields.ts';
import { Waiting } from '../kube/conditions.ts';
import { shorten } from '../kube/names.ts';
import { keyOf, type Container, type Manifest, type PodSpec, type Wire } from '../kube/objects.ts';

export type PodTemplate = Wire<models.V1PodTemplateSpec>;

/** Passes the `restricted` Pod Security level, given a user who is not root. */
export const RESTRICTED_CONTAINER: Container['securityContext'] = {
  allowPrivilegeEscalation: false,
  capabilities: { drop: ['ALL'] },
  readOnlyRootFilesystem: true,
  runAsNonRoot: true,
  seccompProfile: { type: 'RuntimeDefault' },
};

/** The labels that select a workload's pods. They can never change, because selectors cannot. */
export function selectorLabels(
  application: string,
  instance: string,
  component: string,
): Record<string, string> {
  return {
    'app.kubernetes.io/name': application,
    'app.kubernetes.io/instance': shorten(instance),
    'app.kubernetes.io/component': component,
  };
}

/**
 * Applies the user's overrides to a generated pod. Our labels and annotations win, because we select on them.
 */
export function buildPodTemplate(
  generated: { labels: Record<string, string>; annotations?: Record<string, string>; spec: PodSpec },
  { labels, annotations, env = [], nodeSelector, ...scheduling }: PodOverrides = {},
): PodTemplate {
  const containers = generated.spec.containers.map((container, index) => {
    if (index > 0 || env.length === 0) return container;
    const kept = container.env?.filter(({ name }) => !env.some((extra) => extra.name === name)) ?? [];
    return { ...container, env: [...kept, ...env] };
  });
  return {
    metadata: {
      labels: { ...labels, ...generated.labels },
      annotations: { ...annotations, ...generated.annotations },
    },
    spec: {
      enableServiceLinks: false,
      ...generated.spec,
      ...(scheduling as Partial<PodSpec>),
      nodeSelector: { 'kubernetes.io/os': 'linux', ...nodeSelector },
      containers,
    },
  };
}

type Workload = Manifest<models.V1Deployment> | Manifest<models.V1StatefulSet> | Manifest<models.V1DaemonSet>;

export interface Progress {
  desired: number;
  ready: number;
  /** Every pod is of the current version, and ready. */
  isComplete: boolean;
}

interface Counts {
  spec?: { replicas?: number };
  status?: Partial<Wire<models.V1DeploymentStatus & models.V1DaemonSetStatus>>;
}

export function progressOf(workload: Workload): Progress {
  const { spec = {}, status = {} } = workload as Counts;
  const desired = status.desiredNumberScheduled ?? spec.replicas ?? 0;
  const { numberReady: ready = status.readyReplicas ?? 0, replicas: total = desired } = status;
  const updated = status.updatedNumberScheduled ?? status.updatedReplicas ?? 0;
  const isCurrent = status.observedGeneration === workload.metadata.generation;
  return {
    desired,
    ready,
    isComplete: isCurrent && [ready, updated, total].every((count) => count === desired),
  };
}

/** Throws `Waiting` unless the workload has rolled out. `detail` ends the message. */
export function requireRolledOut(workload: Workload, detail = ''): void {
  const { desired, ready, isComplete } = progressOf(workload);
  if (isComplete) return;
  const name = `${workload.kind} ${keyOf(workload.metadata)}`;
  throw new Waiting(
    'RollingOut',
    `${name} is rolling out: ${ready} of ${desired} pods are ready. ${detail}`.trim(),
  );
}
