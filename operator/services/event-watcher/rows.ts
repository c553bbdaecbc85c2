// The rows of the table `events`.

export const EVENTS_TABLE = 'events';

/** Every row has every column, because Arc flushes whenever the set of columns changes. */
export interface EventRow {
  /** Microseconds since the epoch. */
  time: number;
  /** Empty for a cluster-scoped object, such as a node. */
  namespace: string;
  /** Empty unless the object is a pod. */
  pod_name: string;
  container_name: string;
  node_name: string;
  category: 'Event' | 'ContainerEnd';
  object_kind: string;
  object_name: string;
  object_uid: string;
  type: 'Normal' | 'Warning';
  reason: string;
  message: string;
  /** The component that reported it. */
  source: string;
  /** How often the event has occurred so far, or which run of the container ended, from 1. */
  count: bigint;
  /** 0 unless the category is `ContainerEnd`. */
  exit_code: bigint;
  /** Unique for each row. */
  event_id: string;
}
