import type { V1ContainerStatus } from '@kubernetes/client-node';
import type { Selection } from '../../kube/client.ts';
import { Stalled } from '../../kube/conditions.ts';
import { keyOf, type Pod, type Wire } from '../../kube/objects.ts';
import { pods } from '../../kube/types.ts';
import { latestWarning } from '../../kube/warnings.ts';
import { errorsIn } from '../../telegraf/log.ts';
import {
  describeStranded,
  runsWherePossible,
  type DaemonSet,
  type StrandedPod,
} from '../../workloads/agent/coverage.ts';
import { isDaemonSet, type AgentWorkload } from '../../workloads/agent/manifests.ts';
import { CONFIG_DIGEST_ANNOTATION } from '../../workloads/agent/pod.ts';
import { progressOf, requireRolledOut, type PodTemplate } from '../../workloads/pod.ts';
import type { ReconcileContext } from '../reconcile-context.ts';
import { explainRefusal } from './refusals.ts';

type ContainerStatus = Wire<V1ContainerStatus>;

/** Waiting reasons that do not resolve without a user's action. */
const STUCK = [
  'CrashLoopBackOff',
  'ErrImagePull',
  'ImagePullBackOff',
  'InvalidImageName',
  'CreateContainerConfigError',
];

/**
 * Throws `Waiting` or `Stalled`, with the cause, unless the workload has rolled out. Stranded pods do not count,
 * or one dead node would fail every `helm upgrade --wait`.
 */
export async function requireRunning(
  ctx: ReconcileContext,
  workload: AgentWorkload,
  stranded: readonly StrandedPod[] = [],
): Promise<void> {
  if (progressOf(workload).isComplete) return;
  if (isDaemonSet(workload) && runsWherePossible(workload, stranded)) return;
  const sample = await samplePods(ctx, workload);
  const failure = sample.map((pod) => failureOf(pod, workload)).find(Boolean);
  if (failure) throw new Stalled('PodsFailing', failure);
  const refusal = isDaemonSet(workload)
    ? await failedCreation(ctx, workload, sample)
    : workload.status?.conditions?.find(({ type }) => type === 'ReplicaFailure')?.message;
  if (refusal) throw explainRefusal(workload, 'PodsRefused', refusal);
  requireRolledOut(workload, describeStranded(stranded));
}

/** Only a DaemonSet's events say why it lacks pods. A pod that was created later shows that the cause is gone. */
async function failedCreation(
  { client }: ReconcileContext,
  { metadata, status }: DaemonSet,
  sample: readonly Pod[],
): Promise<string | undefined> {
  if (!status || status.currentNumberScheduled >= status.desiredNumberScheduled) return undefined;
  const event = await latestWarning(client, metadata, 'FailedCreate');
  const isOver = (time: number): boolean =>
    sample.some((pod) => Date.parse(pod.metadata.creationTimestamp ?? '') > time);
  return event && !isOver(event.time) ? event.message : undefined;
}

/** One page is enough: an error in a config or an image shows in every new pod. */
async function samplePods({ client }: ReconcileContext, workload: AgentWorkload): Promise<Pod[]> {
  for await (const { items } of client.pages(pods, podsOf(workload))) return items;
  return [];
}

export function podsOf({ metadata, spec }: AgentWorkload): Selection {
  const labels = Object.entries(spec?.selector.matchLabels ?? {}).map((label) => label.join('='));
  return { namespace: metadata.namespace, labelSelector: labels.join(',') };
}

/** Why a pod of the workload's current version does not run, with Telegraf's own error if it logged one. */
function failureOf(pod: Pod, workload: AgentWorkload): string | undefined {
  if (!isCurrent(pod, workload)) return undefined;
  const { initContainerStatuses = [], containerStatuses = [] } = pod.status ?? {};
  const failure = [...initContainerStatuses, ...containerStatuses]
    .filter(({ ready }) => !ready)
    .map((container) => exitFailure(container) ?? startFailure(container))
    .find(Boolean);
  return failure && `Pod ${keyOf(pod.metadata)} ${failure}`;
}

function exitFailure({ state, lastState }: ContainerStatus): string | undefined {
  const { reason, exitCode, message } = state?.terminated ?? lastState?.terminated ?? {};
  if (reason === 'OOMKilled') return 'ran out of memory. Raise the limit in resources.';
  // Telegraf marks an error with `E!`, and our own programs with `error:`.
  const error = errorsIn(message).at(-1)?.message ?? /^error: (.*)$/m.exec(message ?? '')?.[1];
  return exitCode ? `exits: ${error ?? `status ${exitCode}`}` : undefined;
}

function startFailure({ state }: ContainerStatus): string | undefined {
  const { reason = '', message = reason } = state?.waiting ?? {};
  return STUCK.includes(reason) ? `cannot start: ${message}` : undefined;
}

/** An outdated pod is about to be replaced, so its errors are not reported. */
function isCurrent(pod: Pod, { spec }: AgentWorkload): boolean {
  return versionOf(pod) === versionOf(spec?.template ?? {});
}

function versionOf({ metadata, spec }: PodTemplate): string {
  return [spec?.containers[0]?.image, metadata?.annotations?.[CONFIG_DIGEST_ANNOTATION]].join();
}
