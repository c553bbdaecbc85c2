import * as z from 'zod';
import { readFlags } from '../../base/flags.ts';
import { objectName } from '../../crd/fields.ts';
import { sidecarSettings } from '../../injection/settings.ts';
import { Stalled, Waiting } from '../../kube/conditions.ts';
import { subjectOf } from '../../kube/events.ts';
import { API_GROUP } from '../../kube/names.ts';
import { daemonSets, deployments } from '../../kube/types.ts';
import type { TelegrafClass } from '../../telegraf/class.ts';
import { awaitsArcToken } from '../../telegraf/outputs/index.ts';
import { composeAgentConfig } from '../../workloads/agent/config.ts';
import {
  describeStranded,
  isUnschedulable,
  withRolloutBudget,
  type DaemonSet,
  type StrandedPod,
} from '../../workloads/agent/coverage.ts';
import type { AgentFields, AgentStatus } from '../../workloads/agent/fields.ts';
import { buildAgent, isDaemonSet, type AgentWorkload } from '../../workloads/agent/manifests.ts';
import { addressOf, listenerOf, type AgentPlan, type Placement } from '../../workloads/agent/plan.ts';
import type { Service } from '../../workloads/agent/services.ts';
import { progressOf } from '../../workloads/pod.ts';
import type { OperatorContext } from '../context.ts';
import type { ReconcileContext } from '../reconcile-context.ts';
import { requireAddresses, withProtocolChoice } from './load-balancer.ts';
import { podsOf, requireRunning } from './readiness.ts';
import { asRefusal, POD_SECURITY_LABEL, podSecurityRefusal } from './refusals.ts';
import { findStrandedPods } from './stranded-pods.ts';

const POD_SECURITY_ANNOTATION = `${API_GROUP}/pod-security`;
const TOKEN_PENDING = 'ArcTokenPending';
const flagSchema = z.object({
  collectorImage: z.string().optional(),
  agentPriorityClass: objectName.optional(),
});

type AgentContext = ReconcileContext<AgentFields, AgentStatus>;

/** One plan's objects, as the API server has them. */
interface DeployedAgent {
  workload: AgentWorkload;
  services: Service[];
  stranded: StrandedPod[];
}

/** Workloads that have been applied. */
export interface Deployed {
  agents: DeployedAgent[];
  /** Why the API server refused one of them. */
  refusal: Stalled | undefined;
  awaitsToken: boolean;
}

/** Runs the Telegraf workloads of a resource, for every kind that has some. */
export class AgentRunner {
  readonly #context: OperatorContext;
  readonly #defaultImage: string;
  readonly #nodePriorityClass: string | undefined;

  constructor(context: OperatorContext) {
    const { flags, isOpenShift } = context.installation;
    this.#context = context;
    const { collectorImage, agentPriorityClass } = readFlags(flagSchema, flags);
    this.#defaultImage = collectorImage ?? sidecarSettings(flags, isOpenShift).image;
    this.#nodePriorityClass = agentPriorityClass;
  }

  async placementOf(ctx: AgentContext): Promise<Placement> {
    const { namespace = ctx.installation.namespace, image = this.#defaultImage } = ctx.resource.spec;
    await this.requireNamespace(ctx, namespace);
    return {
      namespace,
      image,
      isOpenShift: ctx.installation.isOpenShift,
      nodePriorityClass: this.#nodePriorityClass,
    };
  }

  /** Throws unless the namespace exists and is watched. Returns the namespace's labels. */
  async requireNamespace(ctx: AgentContext, name: string): Promise<Record<string, string>> {
    const { namespace: own, watchNamespaces } = ctx.installation;
    if (name !== own && watchNamespaces?.includes(name) === false) {
      const fix = 'Add it to --watch-namespaces, or name another.';
      throw new Stalled('NamespaceNotWatched', `The operator does not watch namespace ${name}. ${fix}`);
    }
    const labels = await ctx.follow(this.#context.caches.namespaceLabels(), { name });
    if (!labels) throw new Waiting('NamespaceNotFound', `Namespace ${name} does not exist yet.`);
    return labels;
  }

  /**
   * Applies the workloads and reports their pods and addresses. Until Arc has issued a first token the
   * pods stay unscheduled: they could only log errors, and would see the token up to a minute late.
   */
  async deploy(ctx: AgentContext, plans: readonly AgentPlan[], outputs: TelegrafClass): Promise<Deployed> {
    const awaitsToken = awaitsArcToken(outputs);
    const agents: DeployedAgent[] = [];
    let refusal: Stalled | undefined;
    for (const plan of plans) {
      const result = await this.#deployOne(ctx, await withProtocolChoice(ctx, plan), outputs);
      if (result instanceof Stalled) refusal ??= result;
      else agents.push(result);
    }
    // The pods from before the refused change keep running, and may need what the spec has dropped.
    if (refusal) ctx.postponePruning();
    const workloads = agents.map(({ workload }) => workload);
    const awaitedToken = ctx.resource.status?.conditions?.some(({ reason }) => reason === TOKEN_PENDING);
    if (awaitedToken && !awaitsToken) await this.#wakeKubelets(ctx, workloads);
    ctx.status.set(statusOf(plans, workloads));
    warnOfStranded(ctx, agents);
    return { agents, refusal, awaitsToken };
  }

  /** A refusal of the workload is returned and not thrown, so that it does not hold up the others. */
  async #deployOne(
    ctx: AgentContext,
    plan: AgentPlan,
    outputs: TelegrafClass,
  ): Promise<DeployedAgent | Stalled> {
    const { caches, classes, events } = this.#context;
    const config = composeAgentConfig(plan, outputs, (agent) => classes.additions(agent));
    for (const message of config.warnings) {
      events.recordOnce(subjectOf(ctx.resource), { type: 'Warning', reason: 'ConfigWarning', message });
    }
    const live = await ctx.client.get<AgentWorkload>(
      plan.shape === 'everyNode' ? daemonSets : deployments,
      plan,
    );
    const built = buildAgent(plan, { ...config, isGated: awaitsArcToken(outputs) && !hasStarted(live) });
    await ctx.applyAll(built.supporting);
    const services = await Promise.all(built.services.map((service) => ctx.apply(service)));

    const daemonSet = live && isDaemonSet(live) ? live : undefined;
    const stranded = await findStrandedPods(ctx, caches, daemonSet);
    const desired = isDaemonSet(built.workload)
      ? withRolloutBudget(await this.#withPodSecurityLevel(ctx, built.workload), daemonSet, stranded)
      : built.workload;
    return ctx.apply(desired).then(
      (workload) => ({ workload, services, stranded }),
      (error: unknown) => asRefusal(desired, error),
    );
  }

  /** A DaemonSet retries refused pods after up to 16 minutes, or as soon as it changes. So a new label changes it. */
  async #withPodSecurityLevel(ctx: AgentContext, daemonSet: DaemonSet): Promise<DaemonSet> {
    const level = (await this.#podSecurityLevel(ctx, daemonSet)) ?? 'default';
    return {
      ...daemonSet,
      metadata: { ...daemonSet.metadata, annotations: { [POD_SECURITY_ANNOTATION]: level } },
    };
  }

  /** Undefined if the cluster's default applies, which the API does not reveal. */
  async #podSecurityLevel(ctx: AgentContext, { metadata }: AgentWorkload): Promise<string | undefined> {
    return (await this.requireNamespace(ctx, metadata.namespace ?? ''))[POD_SECURITY_LABEL];
  }

  /** Pods that were already running had no scheduling gate, and need their kubelet to mount the new token. */
  async #wakeKubelets({ resource }: AgentContext, workloads: readonly AgentWorkload[]): Promise<void> {
    const version = resource.metadata.resourceVersion ?? '';
    for (const workload of workloads) await this.#context.kubeletWaker.wakeAll(podsOf(workload), version);
  }

  /** Throws unless every pod runs and can be reached, with the cause. */
  async requireReady(ctx: AgentContext, { agents, refusal, awaitsToken }: Deployed): Promise<void> {
    if (refusal) throw refusal;
    for (const { workload } of agents) await this.#requireHostAccess(ctx, workload);
    if (awaitsToken) throw new Waiting(TOKEN_PENDING, 'Arc has not yet issued a token for the pods.');
    for (const { workload, services, stranded } of agents) {
      await requireRunning(ctx, workload, stranded);
      await requireAddresses(ctx, services);
    }
  }

  async #requireHostAccess(ctx: AgentContext, workload: AgentWorkload): Promise<void> {
    if (!isDaemonSet(workload) || progressOf(workload).isComplete) return;
    const level = await this.#podSecurityLevel(ctx, workload);
    if (level && level !== 'privileged') throw podSecurityRefusal(workload, level);
  }
}

/**
 * Once the scheduling gate is removed it is never added again. Running pods buffer while a token is missing.
 */
function hasStarted(live: AgentWorkload | undefined): boolean {
  return live !== undefined && !live.spec?.template.spec?.schedulingGates;
}

function warnOfStranded(ctx: AgentContext, agents: readonly DeployedAgent[]): void {
  const stranded = agents.flatMap((agent) => agent.stranded);
  if (stranded.length === 0) return;
  const reason = stranded.every(isUnschedulable) ? 'PodUnschedulable' : 'NodeNotReady';
  ctx.warn({ type: 'NodesWithoutAgent', reason, message: describeStranded(stranded) });
}

function statusOf(plans: readonly AgentPlan[], workloads: readonly AgentWorkload[]): Partial<AgentStatus> {
  const progress = workloads.map(progressOf);
  const endpoints = plans.flatMap(
    (plan) => listenerOf(plan)?.ports.map((port) => [port.name, addressOf(plan, port)] as const) ?? [],
  );
  return {
    pods: progress.reduce((sum, { desired }) => sum + desired, 0),
    readyPods: progress.reduce((sum, { ready }) => sum + ready, 0),
    endpoints: endpoints.length > 0 ? Object.fromEntries(endpoints) : undefined,
  };
}
