// The rows for the container ends that a pod's status shows: at most the last two of each container.
import type { V1ContainerStateTerminated, V1ContainerStatus } from '@kubernetes/client-node';
import { DAY } from '../../base/time.ts';
import { excludesLogs } from '../../kube/names.ts';
import type { Pod, Wire } from '../../kube/objects.ts';
import { clipMessage, clipName, idOf, microsecondsOf, type EventRow, type Observation } from './rows.ts';

/** A status keeps an end for as long as the pod lives, and Arc writes a file for each hour that a batch touches. */
const MAX_AGE_MS = 7 * DAY;

interface ContainerEnd {
  container: string;
  /** From 1. */
  run: number;
  terminated: Wire<V1ContainerStateTerminated>;
}

export function observeContainerEnds(pod: Pod, nowMs: number): Observation[] {
  const {
    initContainerStatuses = [],
    containerStatuses = [],
    ephemeralContainerStatuses = [],
  } = pod.status ?? {};
  return [...initContainerStatuses, ...containerStatuses, ...ephemeralContainerStatuses]
    .flatMap(endsOf)
    .map((end) => observeEnd(pod, end, nowMs))
    .filter(({ row }) => row.time > (nowMs - MAX_AGE_MS) * 1000);
}

function endsOf({
  name: container,
  restartCount,
  state = {},
  lastState,
}: Wire<V1ContainerStatus>): ContainerEnd[] {
  const current = state.terminated;
  const previous = lastState?.terminated;
  const ends = current ? [{ container, run: restartCount + 1, terminated: current }] : [];
  // The kubelet can report one end in both places.
  if (!previous || (current && current.containerID === previous.containerID)) return ends;
  // The restart count rises when the next run starts, not while it waits.
  const run = state.waiting ? restartCount + 1 : Math.max(restartCount, 1);
  return [{ container, run, terminated: previous }, ...ends];
}

function observeEnd(pod: Pod, { container, run, terminated }: ContainerEnd, nowMs: number): Observation {
  const { namespace = '', name, uid = '' } = pod.metadata;
  const { exitCode, containerID, reason = exitCode === 0 ? 'Completed' : 'Error' } = terminated;
  const time = microsecondsOf(terminated.finishedAt, nowMs);
  const row: EventRow = {
    time: time ?? lastChangeOf(pod, nowMs),
    namespace,
    pod_name: name,
    container_name: container,
    node_name: pod.spec?.nodeName ?? '',
    object_kind: 'Pod',
    object_name: name,
    object_uid: uid,
    category: 'ContainerEnd',
    type: exitCode === 0 && reason !== 'OOMKilled' ? 'Normal' : 'Warning',
    reason: clipName(reason),
    message: clipMessage(
      `Container ${container} exited with code ${exitCode} (${reason})${detailOf(pod, terminated)}`,
    ),
    source: 'kubelet',
    count: BigInt(run),
    exit_code: BigInt(exitCode),
    // The ID outlasts a static pod's UID and a reset restart count. A container that the kubelet has lost has none.
    event_id: idOf(namespace, name, container, containerID ?? [uid, run]),
  };
  return { row, isTimeEstimated: time === undefined };
}

/** A termination message can be the end of the container's log, so it is left out if the pod excludes its logs. */
function detailOf({ metadata }: Pod, { message = '' }: ContainerEnd['terminated']): string {
  const isExcluded = excludesLogs(metadata.annotations);
  return isExcluded || message.trim() === '' ? '' : `: ${message.trim()}`;
}

function lastChangeOf({ metadata, status }: Pod, nowMs: number): number {
  const transitions = (status?.conditions ?? []).map(({ lastTransitionTime }) => lastTransitionTime);
  const times = [metadata.creationTimestamp, ...transitions].flatMap(
    (time) => microsecondsOf(time, nowMs) ?? [],
  );
  return times.length > 0 ? Math.max(...times) : nowMs * 1000;
}
