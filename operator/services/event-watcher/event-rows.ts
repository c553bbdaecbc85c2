// The row of a Kubernetes event. The core API also serves the events of events.k8s.io, under its own field names.
import type { CoreV1Event } from '@kubernetes/client-node';
import type { Manifest } from '../../kube/objects.ts';
import { clipMessage, clipName, idOf, microsecondsOf, type EventRow, type Observation } from './rows.ts';

type KubeEvent = Manifest<CoreV1Event>;
type Subject = Pick<
  EventRow,
  'namespace' | `${'pod' | 'container' | 'node'}_name` | `object_${'kind' | 'name' | 'uid'}`
>;

/** The kubelet names a container as in `spec.initContainers{migrate}`. */
const CONTAINER_PATH = /^spec\.\w*[cC]ontainers\{(.+)\}$/;

/** An event that repeats is updated in place. Each update of its count or its time is a new row. */
export function observeEvent(event: KubeEvent, nowMs: number): Observation {
  const { metadata } = event;
  const { count, lastSeen } = occurrenceOf(event);
  const time = microsecondsOf(lastSeen, nowMs);
  const row: EventRow = {
    time: time ?? microsecondsOf(metadata.creationTimestamp, nowMs) ?? nowMs * 1000,
    ...subjectOf(event),
    category: 'Event',
    type: event.type === 'Warning' ? 'Warning' : 'Normal',
    reason: clipName(event.reason),
    message: clipMessage(event.message),
    source: clipName([event.source?.component, event.reportingComponent].find(Boolean)),
    count: BigInt(count),
    exit_code: 0n,
    event_id: idOf(metadata.uid, count, lastSeen),
  };
  return { row, isTimeEstimated: time === undefined };
}

function occurrenceOf(event: KubeEvent): { count: number; lastSeen: string | undefined } {
  const { series, count = 1, lastTimestamp, eventTime, firstTimestamp } = event;
  return {
    count: Math.max(series?.count ?? 1, count),
    lastSeen: series?.lastObservedTime ?? lastTimestamp ?? eventTime ?? firstTimestamp,
  };
}

function subjectOf({
  metadata,
  involvedObject: object,
  source,
  reportingComponent,
  reportingInstance,
}: KubeEvent): Subject {
  // The namespace decides who may read the row, and an event's author can name an object in any namespace.
  const namespace = object.namespace ? (metadata.namespace ?? '') : '';
  const isPod = object.kind === 'Pod' && object.namespace === namespace;
  const reporter = reportingComponent === 'kubelet' ? reportingInstance : undefined;
  return {
    namespace,
    pod_name: isPod ? clipName(object.name) : '',
    container_name: isPod ? clipName(CONTAINER_PATH.exec(object.fieldPath ?? '')?.[1]) : '',
    node_name: clipName(object.kind === 'Node' ? object.name : (source?.host ?? reporter)),
    object_kind: clipName(object.kind),
    object_name: clipName(object.name),
    object_uid: clipName(object.uid),
  };
}
