import * as z from 'zod';
import { SECOND } from '../base/time.ts';
import { Waiting } from '../kube/conditions.ts';
import type { OperatorContext } from '../runtime/context.ts';
import type { Reconciler } from '../runtime/controller.ts';
import type { Pass } from '../runtime/pass.ts';
import type { TelegrafClass } from '../telegraf/class.ts';
import { sidecarSettings } from '../telegraf/settings.ts';
import type { AgentStatus } from './agent/fields.ts';
import { AGENT_TYPES } from './agent/manifests.ts';
import type { AgentPlan, Site } from './agent/plan.ts';
import { AgentRunner } from './agent/runner.ts';
import { planGateway } from './gateway.ts';
import { planInventory } from './inventory.ts';
import { planNodeAgent, type KubeletAuthorization } from './node.ts';
import type { CollectorSpec } from './schema.ts';

type CollectorPass = Pass<CollectorSpec, AgentStatus>;

/** The first minor version in which kubelets check the right to nodes/pods by default. */
const FINE_GRAINED_SINCE = 33;
/** Some distributions write `33+`. */
const serverVersion = z.object({ minor: z.string().transform((text) => Number.parseInt(text)) });

export function collectorReconciler(context: OperatorContext): Reconciler<CollectorSpec, AgentStatus> {
  const runner = new AgentRunner(context);
  const { flags, isOpenShift } = context.installation;
  const defaultClass = sidecarSettings(flags, isOpenShift).className;
  return {
    owns: AGENT_TYPES,
    async reconcile(pass) {
      const { mode, class: className = defaultClass } = pass.resource.spec;
      const site = await runner.siteOf(pass);
      const outputs = findClass(context, className);
      if (pass.resource.status?.pods === undefined) awaitUntriedChange(context, pass, outputs);
      const plans =
        mode === 'gateway'
          ? [planGateway(pass.resource, site, outputs.definition.prometheus)]
          : await planNodeCollector(pass, site);
      await runner.settle(pass, await runner.deploy(pass, plans, outputs));
      return `${mode === 'gateway' ? 'Receiving' : 'Measuring the nodes'}, with the outputs of class ${className}.`;
    },
  };
}

/** Never in the pods' own namespace, where a tenant's class could configure a Telegraf that mounts the host. */
function findClass({ agents, installation }: OperatorContext, name: string): TelegrafClass {
  const found = agents.find(installation.namespace, name);
  if (!found) {
    const known = agents.names(installation.namespace).sort().join(', ') || 'none';
    throw new Waiting('ClassNotFound', `Class ${name} does not exist yet. The classes are: ${known}.`);
  }
  if ('problem' in found)
    throw new Waiting('ClassUnusable', `Class ${name} cannot be used: ${found.problem}`);
  return found;
}

/**
 * A change that no sidecar is there to try counts as good within moments. An install has one, where a
 * class resource hides the built-in class. Pods that did not wait for it would be replaced as they start.
 */
function awaitUntriedChange({ agents }: OperatorContext, pass: CollectorPass, stable: TelegrafClass): void {
  const latest = agents.findLatest(pass.installation.namespace, stable.name);
  if (!latest || 'problem' in latest || latest.revision === stable.revision) return;
  const usage = agents.usage(latest.id);
  if (usage && (usage.pods > 0 || usage.rollout.phase !== 'Progressing')) return;
  pass.recheckAfter(SECOND);
  throw new Waiting('ClassChanging', `A change to class ${stable.name} is about to take effect.`);
}

async function planNodeCollector(pass: CollectorPass, site: Site): Promise<AgentPlan[]> {
  const { kubelet, inventory } = pass.resource.spec;
  const authorization = kubelet?.authorization ?? (await leastAuthorization(pass));
  const nodes = planNodeAgent(pass.resource, site, authorization);
  return inventory?.enabled === false ? [nodes] : [nodes, planInventory(pass.resource, site)];
}

async function leastAuthorization({ client }: CollectorPass): Promise<KubeletAuthorization> {
  const { minor } = serverVersion.parse(await client.request({ method: 'GET', path: '/version' }));
  return minor < FINE_GRAINED_SINCE ? 'Proxy' : 'FineGrained';
}
