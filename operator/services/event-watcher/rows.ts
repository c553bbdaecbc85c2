// The rows of the table `events`.
import { StringDecoder } from 'node:string_decoder';
import { digest } from '../../base/digest.ts';
import { DAY } from '../../base/time.ts';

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

/** A row, as derived from one version of an object. Every version that shows the same fact gives the same id. */
export interface Observation {
  row: EventRow;
  /** The object does not say when it happened, so another version of it may give another time. */
  isTimeEstimated: boolean;
}

/** The kubelet's own limit for a termination message. An event's message has none. */
const MAX_MESSAGE_BYTES = 4096;
const MAX_NAME_BYTES = 256;
/** Runtimes report an unknown time as 1970, from which Arc would infer the wrong unit for a whole batch. */
const EARLIEST_MS = Date.UTC(2002, 0);

export function idOf(...identity: unknown[]): string {
  return digest(identity, 20);
}

/** Undefined for a time that is missing or implausible. */
export function microsecondsOf(time: string | null | undefined, nowMs: number): number | undefined {
  const ms = Date.parse(time ?? '');
  if (!(ms > EARLIEST_MS && ms < nowMs + DAY)) return undefined;
  return ms * 1000 + Number(/\.\d{3}(\d{3})/.exec(time ?? '')?.[1] ?? 0);
}

export function clipMessage(text: string | undefined): string {
  return clip(text ?? '', MAX_MESSAGE_BYTES);
}

export function clipName(text: string | undefined): string {
  return clip(text ?? '', MAX_NAME_BYTES);
}

/** It copies, because a slice would keep the whole text in memory. */
function clip(text: string, maxBytes: number): string {
  if (Buffer.byteLength(text) <= maxBytes) return text;
  return `${new StringDecoder().write(Buffer.from(text).subarray(0, maxBytes))}…`;
}
