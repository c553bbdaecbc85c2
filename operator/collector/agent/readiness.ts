import { progressOf, requireRolledOut } from '../../api/workload.ts';
import { Stalled } from '../../kube/conditions.ts';
import { keyOf, type Pod } from '../../kube/objects.ts';
import { pods } from '../../kube/types.ts';
import type { Pass } from '../../runtime/pass.ts';
import type { AgentWorkload } from './manifests.ts';
import { CONFIG_DIGEST_ANNOTATION } from './pod.ts';

/** Reasons for which a container waits until somebody acts. */
const STUCK = [
  'CrashLoopBackOff',
  'ErrImagePull',
  'ImagePullBackOff',
  'InvalidImageName',
  'CreateContainerConfigError',
];

/** Ends the pass unless the workload has rolled out, and says what holds it up. */
export async function requireRunning(pass: Pass, workload: AgentWorkload): Promise<void> {
  if (progressOf(workload).isComplete) return;
  const { namespace } = workload.metadata;
  const labelSelector = Object.entries(workload.spec?.selector.matchLabels ?? {})
    .map((label) => label.join('='))
    .join(',');
  // One page is sample enough: a fault in a config or an image shows in every new pod.
  const { value: page } = await pass.client.pages(pods, { namespace, labelSelector }).next();
  const fault = (page as { items: Pod[] }).items.map((pod) => faultOf(pod, workload)).find(Boolean);
  if (fault) throw new Stalled('PodsFailing', fault);
  const refusal = workload.status?.conditions?.find(({ type }) => type === 'ReplicaFailure');
  if (refusal) throw new Stalled('PodsRefused', refusal.message ?? 'The pods cannot be created.');
  requireRolledOut(workload);
}

/** Why a pod of the workload's current version does not run, in Telegraf's own words if it has any. */
export function faultOf(pod: Pod, workload: AgentWorkload): string | undefined {
  const container = pod.status?.containerStatuses?.[0];
  if (!container || container.ready || !isCurrent(pod, workload)) return undefined;
  const name = `Pod ${keyOf(pod.metadata)}`;
  const { waiting, terminated = container.lastState?.terminated } = container.state ?? {};
  if (terminated?.reason === 'OOMKilled') return `${name} ran out of memory. Raise the limit in resources.`;
  if (terminated?.exitCode)
    return `${name} exits: ${lastError(terminated.message) ?? `status ${terminated.exitCode}`}`;
  return waiting && STUCK.includes(waiting.reason ?? '')
    ? `${name} cannot start: ${waiting.message ?? waiting.reason}`
    : undefined;
}

/** A pod from before a repair is about to be replaced, and its fault is old news. */
function isCurrent({ metadata, spec }: Pod, workload: AgentWorkload): boolean {
  const template = workload.spec?.template;
  return (
    spec?.containers[0]?.image === template?.spec?.containers[0]?.image &&
    metadata.annotations?.[CONFIG_DIGEST_ANNOTATION] ===
      template?.metadata?.annotations?.[CONFIG_DIGEST_ANNOTATION]
  );
}

/** Without its time, so that the same error at each restart is the same message. */
function lastError(log = ''): string | undefined {
  return [...log.matchAll(/ E! (.+)/g)].at(-1)?.[1];
}
