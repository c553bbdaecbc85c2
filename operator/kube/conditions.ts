import { timestamp } from '../base/time.ts';

const LONGEST_MESSAGE = 2048;

export interface Condition {
  type: string;
  status: 'True' | 'False' | 'Unknown';
  reason: string;
  message: string;
  lastTransitionTime: string;
  observedGeneration?: number;
}

export type Finding = Pick<Condition, 'type' | 'status' | 'reason' | 'message'>;

/** How one pass over a resource ended. */
export interface Outcome {
  state: 'ready' | 'waiting' | 'stalled';
  reason: string;
  message: string;
}

/** Ends a pass early, with the reason that the resource's conditions will show. */
export abstract class NotReady extends Error implements Outcome {
  abstract readonly state: 'waiting' | 'stalled';
  readonly reason: string;

  constructor(reason: string, message: string) {
    super(message);
    this.reason = reason;
  }
}

/** Time will mend it: something is starting, or is down for now. */
export class Waiting extends NotReady {
  readonly state = 'waiting';
}

/** Somebody must act. The message says how. */
export class Stalled extends NotReady {
  readonly state = 'stalled';
}

export function isReady(resource: { status?: { conditions?: readonly Finding[] } } | undefined): boolean {
  return (
    resource?.status?.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True') ?? false
  );
}

/** The kstatus conditions: `Ready` always, and `Reconciling` or `Stalled` only while true. */
export function summarize({ state, reason, message }: Outcome): Finding[] {
  if (state === 'ready') return [{ type: 'Ready', status: 'True', reason, message }];
  return [
    { type: 'Ready', status: 'False', reason, message },
    { type: state === 'waiting' ? 'Reconciling' : 'Stalled', status: 'True', reason, message },
  ];
}

/** Dates each finding from when its status last changed, so that a repeated finding changes nothing. */
export function dateConditions(
  findings: readonly Finding[],
  previous: readonly Condition[],
  at: { now: number; generation: number | undefined },
): Condition[] {
  return findings.map(({ type, status, reason, message }) => ({
    type,
    status,
    reason,
    message: message.slice(0, LONGEST_MESSAGE),
    observedGeneration: at.generation,
    lastTransitionTime:
      previous.find((old) => old.type === type && old.status === status)?.lastTransitionTime ??
      timestamp(at.now),
  }));
}
