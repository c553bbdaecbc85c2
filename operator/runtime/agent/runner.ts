import * as z from 'zod';
import { readFlags } from '../../base/flags.ts';
import { objectName } from '../../crd/fields.ts';
import { sidecarSettings } from '../../injection/settings.ts';
import { hasStatus, isNamespaceTerminating } from '../../kube/api-error.ts';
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
import { explainRefusal, POD_SECURITY_LABEL, podSecurityRefusal } from './refusals.ts';
import { findStrandedPods } from './stranded-pods.ts';

const POD_SECURITY_ANNOTATION = `${API_GROUP}/pod-security`;
const TOKEN_PENDING = 'ArcTokenPending';
const flagSchema = z.object({
  collectorImage: z.string().optional(),
  agentPriorityClass: objectName.optional(),
});

type AgentContext = ReconcileContext<AgentFields, AgentStatus>;

/** Workloads that have been applied. */
export interface Deployed {
  workloads: AgentWorkload[];
  services: Service[];
  /** Why the API server refused the workloads that are missing. */
  refusals: Stalled[];
  /** By the name of their DaemonSet. */
  stranded: Map<string, StrandedPod[]>;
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
    const deployed: Deployed = {
      workloads: [],
      services: [],
      refusals: [],
      stranded: new Map(),
      awaitsToken,
    };
    for (const plan of plans)
      await this.#deployOne(ctx, await withProtocolChoice(ctx, plan), outputs, deployed);
    const { workloads } = deployed;
    const awaitedToken = ctx.resource.status?.conditions?.some(({ reason }) => reason === TOKEN_PENDING);
    if (awaitedToken && !awaitsToken) await this.#wakeKubelets(ctx, workloads);
    ctx.status.set(statusOf(plans, workloads));
    warnOfStranded(ctx, [...deployed.stranded.values()].flat());
    return deployed;
  }

  /** Adds its results to `deployed`. A workload that admission refuses does not hold up the others. */
  async #deployOne(
    ctx: AgentContext,
    plan: AgentPlan,
    outputs: TelegrafClass,
    deployed: Deployed,
  ): Promise<void> {
    const { classes, events } = this.#context;
    const config = composeAgentConfig(plan, outputs, (agent) => classes.additions(agent));
    for (const message of config.warnings) {
      events.recordOnce(subjectOf(ctx.resource), { type: 'Warning', reason: 'ConfigWarning', message });
    }
    const live = await ctx.client.get<AgentWorkload>(
      plan.shape === 'everyNode' ? daemonSets : deployments,
      plan,
    );
    const isGated = deployed.awaitsToken && !hasStarted(live);
    const { supporting, services, workload } = buildAgent(plan, { ...config, isGated });
    await ctx.applyAll(supporting);
    for (const service of services) deployed.services.push(await ctx.apply(service));

    const desired = isDaemonSet(workload)
      ? await this.#adaptToNodes(ctx, workload, live, deployed)
      : workload;
    try {
      deployed.workloads.push(await ctx.apply(desired));
    } catch (error) {
      if (!hasStatus(error, 400, 403, 422) || isNamespaceTerminating(error)) throw error;
      deployed.refusals.push(explainRefusal(workload, 'Refused', error.message));
    }
  }

  /** Adds what depends on the state of the cluster, and not on the plan. */
  async #adaptToNodes(
    ctx: AgentContext,
    desired: DaemonSet,
    stored: AgentWorkload | undefined,
    deployed: Deployed,
  ): Promise<DaemonSet> {
    const live = stored && isDaemonSet(stored) ? stored : undefined;
    const stranded = await findStrandedPods(ctx, this.#context.caches, live);
    deployed.stranded.set(desired.metadata.name, stranded);
    // A DaemonSet retries refused pods after up to 16 minutes, or as soon as it changes. So a new label changes it.
    const annotations = {
      [POD_SECURITY_ANNOTATION]: (await this.#podSecurityLevel(ctx, desired)) ?? 'default',
    };
    return withRolloutBudget({ ...desired, metadata: { ...desired.metadata, annotations } }, live, stranded);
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
  async requireReady(ctx: AgentContext, deployed: Deployed): Promise<void> {
    const {
      workloads,
      services,
      refusals: [refusal],
      stranded,
      awaitsToken,
    } = deployed;
    if (refusal) throw refusal;
    for (const workload of workloads) await this.#requireHostAccess(ctx, workload);
    if (awaitsToken) throw new Waiting(TOKEN_PENDING, 'Arc has not yet issued a token for the pods.');
    for (const workload of workloads)
      await requireRunning(ctx, workload, stranded.get(workload.metadata.name) ?? []);
    await requireAddresses(ctx, services);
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

function warnOfStranded(ctx: AgentContext, stranded: readonly StrandedPod[]): void {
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
