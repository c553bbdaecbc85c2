import * as z from 'zod';
import { progressOf } from '../../api/workload.ts';
import { readFlags } from '../../base/flags.ts';
import { Stalled, Waiting } from '../../kube/conditions.ts';
import { subjectOf } from '../../kube/events.ts';
import { daemonSets, deployments, pods } from '../../kube/types.ts';
import type { OperatorContext } from '../../runtime/context.ts';
import type { Pass } from '../../runtime/pass.ts';
import { KubeletWaker } from '../../runtime/kubelet-waker.ts';
import type { TelegrafClass } from '../../telegraf/class.ts';
import { awaitsArcToken } from '../../telegraf/outputs/index.ts';
import { sidecarSettings } from '../../telegraf/settings.ts';
import { composeAgentConfig } from './config.ts';
import type { AgentFields, AgentStatus } from './fields.ts';
import { buildAgent, type AgentWorkload } from './manifests.ts';
import { addressOf, listenerOf, type AgentPlan, type Site } from './plan.ts';
import { podsOf, requireRunning } from './readiness.ts';

const POD_SECURITY_LABEL = 'pod-security.kubernetes.io/enforce';
const TOKEN_PENDING = 'ArcTokenPending';
const imageFlag = z.object({ collectorImage: z.string().optional() });

type AgentPass = Pass<AgentFields, AgentStatus>;

/** Workloads that have been applied. */
export interface Deployed {
  workloads: AgentWorkload[];
  awaitsToken: boolean;
}

/** Runs the Telegraf workloads of a resource, for every kind that has some. */
export class AgentRunner {
  readonly #context: OperatorContext;
  readonly #defaultImage: string;
  readonly #waker: KubeletWaker;

  constructor(context: OperatorContext) {
    const { flags, isOpenShift } = context.installation;
    this.#context = context;
    this.#waker = new KubeletWaker(context);
    this.#defaultImage =
      readFlags(imageFlag, flags).collectorImage ?? sidecarSettings(flags, isOpenShift).image;
  }

  async siteOf(pass: AgentPass): Promise<Site> {
    const { namespace = pass.installation.namespace, image = this.#defaultImage } = pass.resource.spec;
    await this.requireNamespace(pass, namespace);
    return { namespace, image, isOpenShift: pass.installation.isOpenShift };
  }

  /** Ends the pass unless the operator can write there. Returns the namespace's labels. */
  async requireNamespace(pass: AgentPass, name: string): Promise<Record<string, string>> {
    const { namespace: own, watchNamespaces } = pass.installation;
    if (name !== own && watchNamespaces?.includes(name) === false) {
      const fix = 'Add it to --watch-namespaces, or name another.';
      throw new Stalled('NamespaceNotWatched', `The operator does not serve namespace ${name}. ${fix}`);
    }
    const labels = await pass.follow(this.#context.caches.namespaceLabels(), { name });
    if (!labels) throw new Waiting('NamespaceNotFound', `Namespace ${name} does not exist yet.`);
    return labels;
  }

  /**
   * Applies the workloads and reports their pods and addresses. Until Arc has issued a first token the
   * pods stay unscheduled: they could only log errors, and would see the token up to a minute late.
   */
  async deploy(pass: AgentPass, plans: readonly AgentPlan[], outputs: TelegrafClass): Promise<Deployed> {
    const { agents, events } = this.#context;
    const awaitsToken = awaitsArcToken(outputs);
    const workloads: AgentWorkload[] = [];
    for (const plan of plans) {
      const config = composeAgentConfig(plan, outputs, (agent) => agents.additions(agent));
      for (const message of config.warnings) {
        events.recordOnce(subjectOf(pass.resource), { type: 'Warning', reason: 'ConfigWarning', message });
      }
      const isHeld = awaitsToken && !(await hasStarted(pass, plan));
      const { supporting, workload } = buildAgent(plan, { ...config, isHeld });
      await pass.applyAll(supporting);
      workloads.push(await pass.apply(workload));
    }
    const awaitedToken = pass.resource.status?.conditions?.some(({ reason }) => reason === TOKEN_PENDING);
    if (awaitedToken && !awaitsToken) await this.#wakeKubelets(pass, workloads);
    pass.status.set(statusOf(plans, workloads));
    return { workloads, awaitsToken };
  }

  /** Pods that were running when the wait began were not held, and need the token that has now come. */
  async #wakeKubelets({ client, resource }: AgentPass, workloads: readonly AgentWorkload[]): Promise<void> {
    for (const workload of workloads) {
      for await (const { items } of client.pages(pods, { ...podsOf(workload), metadataOnly: true })) {
        for (const { metadata } of items) this.#waker.wake(metadata, resource.metadata.resourceVersion ?? '');
      }
    }
  }

  /** Call it when all is applied. It removes what is no longer wanted, and ends the pass unless all runs. */
  async settle(pass: AgentPass, { workloads, awaitsToken }: Deployed): Promise<void> {
    // Not only once ready: a right or a workload that the spec has given up must not outlast a stuck rollout.
    await pass.prune();
    for (const workload of workloads) await this.#requireHostAccess(pass, workload);
    if (awaitsToken) throw new Waiting(TOKEN_PENDING, 'Arc has not yet issued a token for the pods.');
    for (const workload of workloads) await requireRunning(pass, workload);
  }

  /** A DaemonSet's status does not say why it has no pods. */
  async #requireHostAccess(pass: AgentPass, workload: AgentWorkload): Promise<void> {
    if (workload.kind !== 'DaemonSet' || progressOf(workload).isComplete) return;
    const { namespace = '' } = workload.metadata;
    const level = (await this.requireNamespace(pass, namespace))[POD_SECURITY_LABEL] ?? 'privileged';
    if (level === 'privileged') return;
    throw new Stalled(
      'HostAccessDenied',
      `Namespace ${namespace} enforces the Pod Security level ${level}, which forbids mounting the host. ` +
        `Label it ${POD_SECURITY_LABEL}=privileged, or set spec.namespace.`,
    );
  }
}

/** Pods that have been let go are never held again: while a token is missing, they buffer. */
async function hasStarted({ client }: AgentPass, plan: AgentPlan): Promise<boolean> {
  const live = await client.get<AgentWorkload>(plan.shape === 'everyNode' ? daemonSets : deployments, plan);
  return live !== undefined && !live.spec?.template.spec?.schedulingGates;
}

function statusOf(plans: readonly AgentPlan[], workloads: readonly AgentWorkload[]): Partial<AgentStatus> {
  const progress = workloads.map(progressOf);
  const endpoints = plans.flatMap(
    (plan) => listenerOf(plan)?.ports.map((port) => [port.name, addressOf(plan, port)] as const) ?? [],
  );
  return {
    pods: progress.reduce((sum, { wanted }) => sum + wanted, 0),
    readyPods: progress.reduce((sum, { ready }) => sum + ready, 0),
    endpoints: endpoints.length > 0 ? Object.fromEntries(endpoints) : undefined,
  };
}
