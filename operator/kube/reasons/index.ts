// Every reason that a condition or an event can have. docs/reference/conditions.md is generated from these
// tables, and a reason that is missing from them does not compile. A released reason is never renamed.
import type { EVENT_REASONS } from './events.ts';
import type { READY_REASONS } from './ready.ts';
import type { WARNING_CONDITIONS } from './warnings.ts';

type KeysOf<Union> = Union extends unknown ? keyof Union : never;
type ValuesOf<Table> = Table[keyof Table];

/** Of the kstatus conditions: `Ready`, `Reconciling` and `Stalled`. */
export type ReadyReason = KeysOf<ValuesOf<typeof READY_REASONS>>;

/** A condition that reports a problem and leaves the resource ready. */
export type WarningCondition = {
  [Type in keyof typeof WARNING_CONDITIONS]: { type: Type; reason: keyof (typeof WARNING_CONDITIONS)[Type] };
}[keyof typeof WARNING_CONDITIONS];

/** A change of a condition is also recorded as an event, with the same reason. */
export type EventReason = KeysOf<ValuesOf<typeof EVENT_REASONS>> | ReadyReason | WarningCondition['reason'];
