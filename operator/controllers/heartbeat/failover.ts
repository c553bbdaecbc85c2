// A receiver is needed most when a node dies, so it must not wait for Kubernetes to give up on its own node.
import { evict } from '../../kube/evict.ts';
import { readNodeLease } from '../../kube/node-lease.ts';
import { isLive } from '../../kube/objects.ts';
import { pods } from '../../kube/types.ts';
import { receiverSelector } from '../../services/heartbeat/names.ts';
import type { CollectorContext } from './resolve-deliveries.ts';

/**
 * For a receiver that does not answer. If its node is silent too, its pod is evicted, and the Deployment starts
 * another. On a live node it is left alone: a NetworkPolicy that blocks the operator would block it anywhere.
 */
export async function evictFromSilentNode(ctx: CollectorContext): Promise<void> {
  const { namespace } = ctx.status.current;
  const labelSelector = receiverSelector(ctx.resource.metadata.name);
  for (const pod of (await ctx.client.list(pods, { namespace, labelSelector })).filter(isLive)) {
    const lease = await readNodeLease(ctx.client, pod);
    if (!lease?.isOverdue || !(await evict(ctx.client, pod.metadata))) continue;
    const message = `Evicted pod ${pod.metadata.name}, because neither it nor its node ${lease.node} responds.`;
    ctx.event({ type: 'Warning', reason: 'ReceiverEvicted', message });
  }
}
