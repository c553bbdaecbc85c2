// The nodes on which a DaemonSet's pod cannot run, and how a rollout gets past them.
import type { V1DaemonSet } from '@kubernetes/client-node';
import { API_GROUP } from '../../kube/names.ts';
import type { Manifest } from '../../kube/objects.ts';

export type DaemonSet = Manifest<V1DaemonSet>;

/** How many pods were unschedulable before the current rollout began. */
const UNSCHEDULABLE_ANNOTATION = `${API_GROUP}/unschedulable-pods`;
const UNAVAILABLE_PERCENT = 10;
const MAX_NAMED_NODES = 5;

/** A pod that waits for its node, and not for its own containers. */
export interface StrandedPod {
  node: string;
  /** The scheduler's explanation. Absent if the node is not ready. */
  unschedulable?: string;
  /** It is being replaced, which only its kubelet can complete. */
  isTerminating: boolean;
}

/**
 * Kubernetes counts every stranded pod against `maxUnavailable`, so a few would stop the rollout for all nodes.
 * The budget grows by their number. Pods that become unschedulable during a rollout still use it up, because the
 * change itself may be why they do not fit.
 */
export function withRolloutBudget(
  desired: DaemonSet,
  live: DaemonSet | undefined,
  stranded: readonly StrandedPod[],
): DaemonSet {
  const unschedulable = stranded.filter(isUnschedulable).length;
  const excused = live ? excusedUnschedulable(live, stranded) : 0;
  const extra = stranded.length - unschedulable + Math.min(unschedulable, excused);
  const usual = Math.ceil(((live?.status?.desiredNumberScheduled ?? 0) * UNAVAILABLE_PERCENT) / 100);
  const maxUnavailable = extra > 0 ? usual + extra : `${UNAVAILABLE_PERCENT}%`;
  const annotations = { ...desired.metadata.annotations, [UNSCHEDULABLE_ANNOTATION]: String(excused) };
  return {
    ...desired,
    metadata: { ...desired.metadata, annotations },
    spec: desired.spec && {
      ...desired.spec,
      updateStrategy: { type: 'RollingUpdate', rollingUpdate: { maxUnavailable } },
    },
  };
}

function excusedUnschedulable(live: DaemonSet, stranded: readonly StrandedPod[]): number {
  const recorded = Number(live.metadata.annotations?.[UNSCHEDULABLE_ANNOTATION]);
  const isRollingOut = Number.isInteger(recorded) && !isUpdated(live, stranded);
  return isRollingOut ? recorded : stranded.filter(isUnschedulable).length;
}

/** Whether every node has the current pod, apart from those that cannot let go of the previous one. */
function isUpdated({ metadata, status }: DaemonSet, stranded: readonly StrandedPod[]): boolean {
  const { observedGeneration, updatedNumberScheduled = 0, desiredNumberScheduled = 0 } = status ?? {};
  const stuck = stranded.filter(({ isTerminating }) => isTerminating).length;
  return (
    observedGeneration === metadata.generation && updatedNumberScheduled + stuck >= desiredNumberScheduled
  );
}

/** Whether the current pod runs on every node that can run it, and there is such a node. */
export function runsWherePossible(live: DaemonSet, stranded: readonly StrandedPod[]): boolean {
  const { numberReady = 0, desiredNumberScheduled = 0 } = live.status ?? {};
  return (
    isUpdated(live, stranded) && numberReady > 0 && numberReady + stranded.length >= desiredNumberScheduled
  );
}

export function isUnschedulable({ unschedulable }: StrandedPod): boolean {
  return unschedulable !== undefined;
}

/** Names the nodes, the cause and the fix. It is empty without stranded pods. */
export function describeStranded(stranded: readonly StrandedPod[]): string {
  const down = stranded.filter((pod) => !isUnschedulable(pod));
  const full = stranded.filter(isUnschedulable).toSorted((a, b) => a.node.localeCompare(b.node));
  const sentences = [
    down.length > 0 && `Nodes that are not ready: ${listNodes(down)}. Repair or delete them.`,
    full.length > 0 &&
      `Nodes on which the pod cannot be scheduled: ${listNodes(full)} (${full[0]?.unschedulable ?? ''}). ` +
        'Lower resources.requests, set a pod.priorityClassName that may preempt, or exclude them with pod.affinity.',
  ];
  return sentences.filter(Boolean).join(' ');
}

function listNodes(stranded: readonly StrandedPod[]): string {
  const nodes = [...new Set(stranded.map(({ node }) => node))].sort();
  const more = nodes.length - MAX_NAMED_NODES;
  return nodes.slice(0, MAX_NAMED_NODES).join(', ') + (more > 0 ? ` and ${more} more` : '');
}
