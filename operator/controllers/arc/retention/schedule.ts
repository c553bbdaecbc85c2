import { Cron } from 'croner';
import { SECOND } from '../../../base/time.ts';

export interface Schedule {
  schedule: string;
  timeZone: string;
}

/** The first time after `moment`. Undefined if the schedule is malformed, or has no such time. */
export function timeAfter(moment: number, { schedule, timeZone }: Schedule): number | undefined {
  // The parser would also take a date, as a schedule that runs once.
  if (schedule.includes(':')) return undefined;
  try {
    return new Cron(schedule, { timezone: timeZone }).nextRun(new Date(moment))?.getTime();
  } catch {
    return undefined;
  }
}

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
