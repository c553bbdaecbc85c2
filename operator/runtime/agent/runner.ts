import * as z from 'zod';
import { readFlags } from '../../base/flags.ts';
import { sidecarSettings } from '../../injection/settings.ts';
import { Stalled, Waiting } from '../../kube/conditions.ts';
import { subjectOf } from '../../kube/events.ts';
import { daemonSets, deployments } from '../../kube/types.ts';
import type { TelegrafClass } from '../../telegraf/class.ts';
import { awaitsArcToken } from '../../telegraf/outputs/index.ts';
import { composeAgentConfig } from '../../workloads/agent/config.ts';
import type { AgentFields, AgentStatus } from '../../workloads/agent/fields.ts';
import { buildAgent, type AgentWorkload } from '../../workloads/agent/manifests.ts';
import { addressOf, listenerOf, type AgentPlan, type Placement } from '../../workloads/agent/plan.ts';
import { progressOf } from '../../workloads/pod.ts';
import type { OperatorContext } from '../context.ts';
import type { ReconcileContext } from '../reconcile-context.ts';
import { podsOf, requireRunning } from './readiness.ts';

const POD_SECURITY_LABEL = 'pod-security.kubernetes.io/enforce';
const TOKEN_PENDING = 'ArcTokenPending';
const imageFlag = z.object({ collectorImage: z.string().optional() });

type AgentContext = ReconcileContext<AgentFields, AgentStatus>;

/** Workloads that have been applied. */
export interface Deployed {
  workloads: AgentWorkload[];
  awaitsToken: boolean;
}

/** Runs the Telegraf workloads of a resource, for every kind that has some. */
export class AgentRunner {
  readonly #context: OperatorContext;
  readonly #defaultImage: string;

  constructor(context: OperatorContext) {
    const { flags, isOpenShift } = context.installation;
    this.#context = context;
    this.#defaultImage =
      readFlags(imageFlag, flags).collectorImage ?? sidecarSettings(flags, isOpenShift).image;
  }

  async placementOf(ctx: AgentContext): Promise<Placement> {
    const { namespace = ctx.installation.namespace, image = this.#defaultImage } = ctx.resource.spec;
    await this.requireNamespace(ctx, namespace);
    return { namespace, image, isOpenShift: ctx.installation.isOpenShift };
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
    const { classes, events } = this.#context;
    const awaitsToken = awaitsArcToken(outputs);
    const workloads: AgentWorkload[] = [];
    for (const plan of plans) {
      const config = composeAgentConfig(plan, outputs, (agent) => classes.additions(agent));
      for (const message of config.warnings) {
        events.recordOnce(subjectOf(ctx.resource), { type: 'Warning', reason: 'ConfigWarning', message });
      }
      const isGated = awaitsToken && !(await hasStarted(ctx, plan));
      const { supporting, workload } = buildAgent(plan, { ...config, isGated });
      await ctx.applyAll(supporting);
      workloads.push(await ctx.apply(workload));
    }
    const awaitedToken = ctx.resource.status?.conditions?.some(({ reason }) => reason === TOKEN_PENDING);
    if (awaitedToken && !awaitsToken) await this.#wakeKubelets(ctx, workloads);
    ctx.status.set(statusOf(plans, workloads));
    return { workloads, awaitsToken };
  }

  /** Pods that were already running had no scheduling gate, and need their kubelet to mount the new token. */
  async #wakeKubelets({ resource }: AgentContext, workloads: readonly AgentWorkload[]): Promise<void> {
    const version = resource.metadata.resourceVersion ?? '';
    for (const workload of workloads) await this.#context.kubeletWaker.wakeAll(podsOf(workload), version);
  }

  /** Throws unless every pod runs, with the cause. */
  async requireReady(ctx: AgentContext, { workloads, awaitsToken }: Deployed): Promise<void> {
    for (const workload of workloads) await this.#requireHostAccess(ctx, workload);
    if (awaitsToken) throw new Waiting(TOKEN_PENDING, 'Arc has not yet issued a token for the pods.');
    for (const workload of workloads) await requireRunning(ctx, workload);
  }

  /** A DaemonSet's status does not say why it has no pods. */
  async #requireHostAccess(ctx: AgentContext, workload: AgentWorkload): Promise<void> {
    if (workload.kind !== 'DaemonSet' || progressOf(workload).isComplete) return;
    const { namespace = '' } = workload.metadata;
    const level = (await this.requireNamespace(ctx, namespace))[POD_SECURITY_LABEL] ?? 'privileged';
    if (level === 'privileged') return;
    throw new Stalled(
      'HostAccessDenied',
      `Namespace ${namespace} enforces the Pod Security level ${level}, which forbids mounting the host. ` +
        `Label it ${POD_SECURITY_LABEL}=privileged, or set spec.namespace.`,
    );
  }
}

/**
 * Once the scheduling gate is removed it is never added again. Running pods buffer while a token is missing.
 */
async function hasStarted({ client }: AgentContext, plan: AgentPlan): Promise<boolean> {
  const live = await client.get<AgentWorkload>(plan.shape === 'everyNode' ? daemonSets : deployments, plan);
  return live !== undefined && !live.spec?.template.spec?.schedulingGates;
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
