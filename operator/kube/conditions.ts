import { timestamp } from '../base/time.ts';
import type { ReadyReason } from './reasons/index.ts';

const MAX_MESSAGE = 2048;

export interface Condition {
  type: string;
  status: 'True' | 'False' | 'Unknown';
  reason: string;
  message: string;
  lastTransitionTime: string;
  observedGeneration?: number;
}

export type ConditionInput = Pick<Condition, 'type' | 'status' | 'reason' | 'message'>;

/** How one reconcile ended. */
export interface Outcome {
  state: 'ready' | 'waiting' | 'stalled';
  reason: ReadyReason;
  message: string;
}

/** Ends a reconcile early, with the reason that the resource's conditions will show. */
export abstract class NotReady extends Error implements Outcome {
  abstract readonly state: 'waiting' | 'stalled';
  readonly reason: ReadyReason;

  constructor(reason: ReadyReason, message: string) {
    super(message);
    this.reason = reason;
  }
}

/** A temporary state: something is starting, or is down for now. */
export class Waiting extends NotReady {
  readonly state = 'waiting';
}

/** A state that needs a user's action. The message says which. */
export class Stalled extends NotReady {
  readonly state = 'stalled';
}

export function isReady(
  resource: { status?: { conditions?: readonly { type: string; status: string }[] } } | undefined,
): boolean {
  return (
    resource?.status?.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True') ?? false
  );
}

/** The kstatus conditions: `Ready` always, and `Reconciling` or `Stalled` only while true. */
export function summarize({ state, reason, message }: Outcome): ConditionInput[] {
  if (state === 'ready') return [{ type: 'Ready', status: 'True', reason, message }];
  return [
    { type: 'Ready', status: 'False', reason, message },
    { type: state === 'waiting' ? 'Reconciling' : 'Stalled', status: 'True', reason, message },
  ];
}

/** Keeps each condition's `lastTransitionTime` unless its status has changed. */
export function dateConditions(
  conditions: readonly ConditionInput[],
  previous: readonly Condition[],
  at: { now: number; generation: number | undefined },
): Condition[] {
  return conditions.map(({ type, status, reason, message }) => ({
    type,
    status,
    reason,
    message: message.slice(0, MAX_MESSAGE),
    observedGeneration: at.generation,
    lastTransitionTime:
      previous.find((old) => old.type === type && old.status === status)?.lastTransitionTime ??
      timestamp(at.now),
  }));
}
