// What a Job of a backup or a restore, and its pod, say about the run.
import type { V1ContainerStatus } from '@kubernetes/client-node';
import type * as z from 'zod';
import { MINUTE } from '../../base/time.ts';
import type { Pod, Wire } from '../../kube/objects.ts';
import type { Job } from '../../workloads/restic-job.ts';

/** Scheduling and mounting normally take less. */
const SLOW_START_MS = 2 * MINUTE;
const NORMAL_WAITS = ['ContainerCreating', 'PodInitializing'];
const MAX_MESSAGE = 1500;

function containersOf(pod: Pod | undefined): Wire<V1ContainerStatus>[] {
  return [...(pod?.status?.initContainerStatuses ?? []), ...(pod?.status?.containerStatuses ?? [])];
}

/** Undefined if the pod is gone, or has no report. */
export function reportOf<Report>(pod: Pod | undefined, schema: z.ZodType<Report>): Report | undefined {
  const name = pod?.spec?.containers[0]?.name;
  const message = containersOf(pod).find((status) => status.name === name)?.state?.terminated?.message;
  try {
    return schema.parse(JSON.parse(message ?? ''));
  } catch {
    return undefined;
  }
}

export function failureMessage({ reason }: { reason?: string }, pod: Pod | undefined): string {
  if (reason === 'DeadlineExceeded') return 'It took longer than spec.timeout.';
  const failed = containersOf(pod).find(({ state }) => state?.terminated?.exitCode);
  const ending = failed?.state?.terminated;
  if (!ending) return pod?.status?.message ?? 'Its pod was deleted before its result was read.';
  if (ending.reason === 'OOMKilled') return 'It ran out of memory. Raise resources.limits.memory.';
  const message = ending.message?.trim() ?? '';
  return message.slice(-MAX_MESSAGE) || `Container ${failed.name} exited with code ${ending.exitCode}.`;
}

/** Why the pod does not start, if it should have. */
export function obstacleOf({ metadata }: Job, pod: Pod | undefined): string | undefined {
  const blocked = containersOf(pod).find(
    ({ state }) => state?.waiting?.reason && !NORMAL_WAITS.includes(state.waiting.reason),
  );
  if (blocked) {
    const { reason = '', message = 'see its events' } = blocked.state?.waiting ?? {};
    return `Container ${blocked.name} with image ${blocked.image} cannot start (${reason}): ${message}`;
  }
  if (Date.now() < Date.parse(metadata.creationTimestamp ?? '') + SLOW_START_MS) return undefined;
  if (!pod)
    return `Job ${metadata.name} has no pod. Its events name the quota or the policy that refuses it.`;
  if (pod.status?.phase !== 'Pending') return undefined;
  const unscheduled = pod.status.conditions?.find(({ reason }) => reason === 'Unschedulable');
  const cause = unscheduled?.message ?? 'its events may name a volume that cannot be mounted.';
  return `Pod ${pod.metadata.name} has not started: ${cause}`;
}
