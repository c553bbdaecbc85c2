// What the kinds that run on a cron schedule have in common.
import { Cron } from 'croner';
import * as z from 'zod';
import { API_GROUP } from '../kube/names.ts';

/** A new value asks for a run now. */
export const RUN_ANNOTATION = `${API_GROUP}/run`;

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

export const cronSchedule = z
  .string()
  .max(128)
  .refine(
    (schedule) => timeAfter(Date.now(), { schedule, timeZone: 'UTC' }) !== undefined,
    'must be a cron schedule that comes due, such as "30 1 * * *" or "@hourly"',
  );

export const scheduleTimeZone = z
  .string()
  .min(1)
  .max(64)
  .refine(
    (timeZone) => timeAfter(Date.now(), { schedule: '@daily', timeZone }) !== undefined,
    'must be a time zone such as UTC or Europe/Paris',
  )
  .default('UTC')
  .describe('The time zone of the schedule.');
