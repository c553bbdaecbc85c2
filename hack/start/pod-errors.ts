import type { V1ContainerStatus } from '@kubernetes/client-node';
import type { KubeClient } from '../../operator/kube/client.ts';
import { keyOf, type Pod, type Wire } from '../../operator/kube/objects.ts';
import { pods } from '../../operator/kube/types.ts';

const ORDINARY_WAITS = ['ContainerCreating', 'PodInitializing'];

/** One line for each pod in the cluster that cannot start, with the reason. */
export async function podErrors(client: KubeClient): Promise<string[]> {
  return (await client.list(pods)).flatMap((pod) => {
    const error = podErrorOf(pod);
    return error ? `Pod ${keyOf(pod.metadata)}: ${error}` : [];
  });
}

export function podErrorOf({ status = {} }: Pod): string | undefined {
  const { conditions = [], initContainerStatuses = [], containerStatuses = [] } = status;
  const unscheduled = conditions.find(({ reason }) => reason === 'Unschedulable');
  return (
    unscheduled?.message ?? [...initContainerStatuses, ...containerStatuses].map(containerError).find(Boolean)
  );
}

function containerError({ name, state, lastState }: Wire<V1ContainerStatus>): string | undefined {
  const { reason, message } = state?.waiting ?? {};
  if (!reason || ORDINARY_WAITS.includes(reason)) return undefined;
  const lastLine = lastState?.terminated?.message?.trim().split('\n').at(-1);
  return `container ${name}: ${reason}: ${lastLine ?? message ?? 'see its log'}`;
}
