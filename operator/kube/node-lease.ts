// A kubelet renews its node's Lease every ten seconds. Kubernetes marks the node NotReady only 40 to 50 s after
// the last renewal, and until then its pods look healthy.
import { SECOND } from '../base/time.ts';
import type { KubeClient } from './client.ts';
import type { Pod } from './objects.ts';
import { leases } from './types.ts';

const NODE_LEASE_NAMESPACE = 'kube-node-lease';
const DEFAULT_LEASE_SECONDS = 40;

export interface NodeLease {
  node: string;
  renewedAt: number;
  /** The kubelet has missed two renewals. */
  isOverdue: boolean;
}

/** Undefined if the pod has no node, or the node has no Lease. */
export async function readNodeLease(
  client: KubeClient,
  pod: Pod | undefined,
): Promise<NodeLease | undefined> {
  const node = pod?.spec?.nodeName;
  if (!node) return undefined;
  const lease = await client.get(leases, { namespace: NODE_LEASE_NAMESPACE, name: node });
  const { renewTime, leaseDurationSeconds = DEFAULT_LEASE_SECONDS } = lease?.spec ?? {};
  if (!renewTime) return undefined;
  const renewedAt = Date.parse(renewTime);
  // The kubelet renews after a quarter of the duration.
  return { node, renewedAt, isOverdue: Date.now() - renewedAt > (leaseDurationSeconds * SECOND) / 2 };
}
