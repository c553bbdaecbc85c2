import * as z from 'zod';
import { SECOND } from '../../base/time.ts';
import { sidecarSettings } from '../../injection/settings.ts';
import { Waiting } from '../../kube/conditions.ts';
import { AgentRunner, type Deployed } from '../../runtime/agent/runner.ts';
import type { ClassRegistry } from '../../runtime/class-registry.ts';
import type { ClassUsageStore } from '../../runtime/class-usage.ts';
import type { OperatorContext } from '../../runtime/context.ts';
import type { ReconcileContext } from '../../runtime/reconcile-context.ts';
import type { Reconciler } from '../../runtime/reconciler.ts';
import type { TelegrafClass } from '../../telegraf/class.ts';
import type { AgentStatus } from '../../workloads/agent/fields.ts';
import { AGENT_TYPES } from '../../workloads/agent/manifests.ts';
import type { AgentPlan, Placement } from '../../workloads/agent/plan.ts';
import { planGateway } from './gateway.ts';
import { planInventory } from './inventory.ts';
import { planNodeAgent, type KubeletAuthorization } from './node.ts';
import type { CollectorSpec } from './schema.ts';

type CollectorContext = ReconcileContext<CollectorSpec, AgentStatus>;

/** The first minor version in which kubelets check the RBAC permission nodes/pods by default. */
const FINE_GRAINED_SINCE = 33;
/** Some distributions write `33+`. */
const serverVersion = z.object({ minor: z.string().transform((text) => Number.parseInt(text)) });

const ACTIVITIES: Record<CollectorSpec['mode'], string> = {
  node: 'Collecting node metrics',
  gateway: 'Receiving metrics',
  inventory: 'Listing Kubernetes objects',
};

export function collectorReconciler(
  context: OperatorContext,
  usage: ClassUsageStore,
): Reconciler<CollectorSpec, AgentStatus, Deployed> {
  const runner = new AgentRunner(context);
  const { flags, isOpenShift } = context.installation;
  const defaultClass = sidecarSettings(flags, isOpenShift).className;
  return {
    owns: AGENT_TYPES,
    async apply(ctx) {
      const { mode, class: className = defaultClass } = ctx.resource.spec;
      const placement = await runner.placementOf(ctx);
      const outputs = findClass(context, className);
      if (ctx.resource.status?.pods === undefined) awaitImminentChange(ctx, outputs, context.classes, usage);
      const plans =
        mode === 'gateway'
          ? [planGateway(ctx.resource, placement, outputs.definition.prometheus)]
          : await planNodeCollector(ctx, placement);
      return runner.deploy(ctx, plans, outputs);
    },
    async observe(ctx, deployed) {
      const { mode, class: className = defaultClass } = ctx.resource.spec;
      await runner.requireReady(ctx, deployed);
      return `${ACTIVITIES[mode]}, with the outputs of class ${className}.`;
    },
  };
}

/**
 * Resolves the class in the operator's namespace. In the pods' namespace, a tenant's class could configure a
 * Telegraf that mounts the host.
 */
function findClass({ classes, installation }: OperatorContext, name: string): TelegrafClass {
  const found = classes.find(installation.namespace, name);
  if (!found) {
    const known = classes.names(installation.namespace).sort().join(', ') || 'none';
    throw new Waiting('ClassNotFound', `Class ${name} does not exist yet. The classes are: ${known}.`);
  }
  if ('problem' in found)
    throw new Waiting('ClassUnusable', `Class ${name} cannot be used: ${found.problem}`);
  return found;
}

/**
 * A class change with no sidecars to act as canaries is promoted within moments. This happens at install,
 * when a class resource shadows the built-in class. Pods that did not wait would be replaced as they start.
 */
function awaitImminentChange(
  ctx: CollectorContext,
  stable: TelegrafClass,
  classes: ClassRegistry,
  usageStore: ClassUsageStore,
): void {
  const latest = classes.findLatest(ctx.installation.namespace, stable.name);
  if (!latest || 'problem' in latest || latest.revision === stable.revision) return;
  const usage = usageStore.get(latest.id);
  if (usage && (usage.pods > 0 || usage.rollout.phase !== 'Progressing')) return;
  ctx.requeueAfter(SECOND);
  throw new Waiting('ClassChanging', `A change to class ${stable.name} is about to take effect.`);
}

async function planNodeCollector(ctx: CollectorContext, placement: Placement): Promise<AgentPlan[]> {
  const { mode, kubelet, inventory } = ctx.resource.spec;
  if (mode === 'inventory') return [planInventory(ctx.resource, placement)];
  const authorization = kubelet?.authorization ?? (await leastAuthorization(ctx));
  const nodes = planNodeAgent(ctx.resource, placement, authorization);
  return inventory?.enabled === false ? [nodes] : [nodes, planInventory(ctx.resource, placement)];
}

async function leastAuthorization({ client }: CollectorContext): Promise<KubeletAuthorization> {
  const { minor } = serverVersion.parse(await client.request({ method: 'GET', path: '/version' }));
  return minor < FINE_GRAINED_SINCE ? 'Proxy' : 'FineGrained';
}
