import { isOwnedBy } from '../../kube/apply.ts';
import { Waiting } from '../../kube/conditions.ts';
import { keyOf } from '../../kube/objects.ts';
import { services } from '../../kube/types.ts';
import { latestWarning } from '../../kube/warnings.ts';
import { listenerOf, type AgentPlan } from '../../workloads/agent/plan.ts';
import { protocolServiceName, type Service } from '../../workloads/agent/services.ts';
import type { ReconcileContext } from '../reconcile-context.ts';

/** How the load balancer controllers of AWS and Google Cloud refuse TCP and UDP in one Service. */
const MIXED_PROTOCOLS = /mixed ?protocol/i;

/**
 * Fills in `service.perProtocol`. A load balancer that takes both protocols keeps its one address. One that
 * refuses them is split, and stays so.
 */
export async function withProtocolChoice(ctx: ReconcileContext, plan: AgentPlan): Promise<AgentPlan> {
  const listener = listenerOf(plan);
  if (listener?.service?.type !== 'LoadBalancer' || listener.service.perProtocol !== undefined) return plan;
  const split = await ctx.client.get(services, { ...plan, name: protocolServiceName(plan.name, 'UDP') });
  const whole = await ctx.client.get(services, plan);
  const perProtocol =
    (split !== undefined && isOwnedBy(split, ctx.resource)) ||
    (whole !== undefined && isPending(whole) && MIXED_PROTOCOLS.test((await refusalOf(ctx, whole)) ?? ''));
  return { ...plan, shape: { ...listener, service: { ...listener.service, perProtocol } } };
}

/** Throws `Waiting`, with the cloud's own error, until every load balancer has an address. */
export async function requireAddresses(ctx: ReconcileContext, applied: readonly Service[]): Promise<void> {
  const pending = applied.find(isPending);
  if (!pending) return;
  const cause =
    (await refusalOf(ctx, pending)) ??
    'If the cluster has no load balancer controller, set service.type to NodePort.';
  throw new Waiting('LoadBalancerPending', `Service ${keyOf(pending.metadata)} has no address yet. ${cause}`);
}

function isPending({ spec, status }: Service): boolean {
  return spec?.type === 'LoadBalancer' && !status?.loadBalancer?.ingress?.length;
}

async function refusalOf({ client }: ReconcileContext, service: Service): Promise<string | undefined> {
  const condition = service.status?.conditions?.find(
    ({ type, status }) => type === 'LoadBalancerPortsError' && status === 'True',
  );
  if (condition) return `${condition.reason}: ${condition.message}`;
  return (await latestWarning(client, service.metadata))?.message;
}
