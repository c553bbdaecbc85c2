import { SECOND } from '../../../base/time.ts';
import { timeAfter, type Schedule } from '../../../crd/schedule.ts';

/** A time that was planned earlier still holds, even if it was missed, unless the schedule has changed. */
export function plannedTime(
  earlier: string | undefined,
  now: number,
  schedule: Schedule,
): number | undefined {
  const next = timeAfter(now, schedule);
  if (earlier === undefined) return next;
  const planned = Date.parse(earlier);
  return timeAfter(planned - SECOND, schedule) === planned ? Math.min(planned, next ?? Infinity) : next;
}
