import type { KubeClient } from '../../operator/kube/client.ts';
import { keyOf, type Pod } from '../../operator/kube/objects.ts';
import { pods } from '../../operator/kube/types.ts';

const ORDINARY_WAITS = ['ContainerCreating', 'PodInitializing'];

/** One line for each pod in the cluster that cannot start, with the reason. */
export async function podTroubles(client: KubeClient): Promise<string[]> {
  return (await client.list(pods)).flatMap((pod) => {
    const trouble = troubleOf(pod);
    return trouble ? `Pod ${keyOf(pod.metadata)}: ${trouble}` : [];
  });
}

export function troubleOf({ status = {} }: Pod): string | undefined {
  const scheduling = status.conditions?.find(({ type }) => type === 'PodScheduled');
  if (scheduling?.reason === 'Unschedulable') return scheduling.message;
  for (const { name, state, lastState } of [status.initContainerStatuses, status.containerStatuses].flatMap(
    (list) => list ?? [],
  )) {
    const { reason, message } = state?.waiting ?? {};
    if (!reason || ORDINARY_WAITS.includes(reason)) continue;
    const lastWords = lastState?.terminated?.message?.trim().split('\n').at(-1);
    return `container ${name}: ${reason}: ${lastWords ?? message ?? 'see its log'}`;
  }
  return undefined;
}
