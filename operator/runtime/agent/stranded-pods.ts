import { isReady } from '../../kube/conditions.ts';
import { API_GROUP } from '../../kube/names.ts';
import type { Pod } from '../../kube/objects.ts';
import { nodes, pods } from '../../kube/types.ts';
import { controllerOf } from '../../kube/workload.ts';
import type { DaemonSet, StrandedPod } from '../../workloads/agent/coverage.ts';
import { progressOf } from '../../workloads/pod.ts';
import type { Caches } from '../caches.ts';
import type { ReconcileContext } from '../reconcile-context.ts';

interface UnavailablePod extends StrandedPod {
  daemonSetUid: string;
}

/** Both caches keep only what is not ready, so they are almost empty in a cluster of any size. */
export async function findStrandedPods(
  ctx: ReconcileContext,
  caches: Caches,
  daemonSet: DaemonSet | undefined,
): Promise<StrandedPod[]> {
  if (!daemonSet || progressOf(daemonSet).isComplete) return [];
  const unavailable = caches.shared('unavailable agents', pods, {
    labelSelector: `${API_GROUP}/agent`,
    project: projectUnavailable,
  });
  const notReady = caches.shared('unready nodes', nodes, {
    project: (node) => (isReady(node) ? undefined : true),
  });
  await Promise.all([ctx.awaitSync(unavailable), ctx.awaitSync(notReady)]);
  return [...unavailable.items.values()]
    .filter(({ daemonSetUid }) => daemonSetUid === daemonSet.metadata.uid)
    .flatMap((pod) => {
      if (notReady.items.has(pod.node)) return { ...pod, unschedulable: undefined };
      return pod.unschedulable === undefined ? [] : pod;
    });
}

function projectUnavailable(pod: Pod): UnavailablePod | undefined {
  const owner = controllerOf(pod.metadata);
  const node = targetNodeOf(pod);
  if (owner?.kind !== 'DaemonSet' || !node || isReady(pod)) return undefined;
  const unscheduled = pod.status?.conditions?.find(({ reason }) => reason === 'Unschedulable');
  return {
    daemonSetUid: owner.uid,
    node,
    unschedulable: unscheduled && (unscheduled.message ?? '').replace(/\.?( preemption:.*)?$/s, ''),
    isTerminating: pod.metadata.deletionTimestamp !== undefined,
  };
}

/** Until it is scheduled, a DaemonSet's pod names its node in its affinity. */
function targetNodeOf({ spec }: Pod): string | undefined {
  const required = spec?.affinity?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution;
  return spec?.nodeName ?? required?.nodeSelectorTerms[0]?.matchFields?.[0]?.values?.[0];
}
