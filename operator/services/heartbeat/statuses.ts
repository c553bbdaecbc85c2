import * as z from 'zod';

/** Worst first. */
export const STATUSES = [
  'Fail',
  'NotReporting',
  'Warn',
  'Undefined',
  'Pending',
  'Unmonitored',
  'Ok',
] as const;

export type Status = (typeof STATUSES)[number];

/** The statuses that an agent can report in a heartbeat. */
export type ReportedStatus = Extract<Status, 'Ok' | 'Warn' | 'Fail' | 'Undefined'>;

export const counts = z.object({
  ok: z.int().describe('Agents that report Ok.'),
  warn: z.int().describe('Agents that report Warn.'),
  fail: z.int().describe('Agents that report Fail.'),
  undefined: z.int().describe('Agents that send heartbeats, but that match no status rule.'),
  notReporting: z.int().describe('Agents that have sent no heartbeat for too long.'),
  pending: z.int().describe('Agents that have not reported a status yet.'),
  unmonitored: z.int().describe('Agents that cannot send heartbeats.'),
});

export type Counts = z.infer<typeof counts>;

export const COUNT_OF: Readonly<Record<Status, keyof Counts>> = {
  Ok: 'ok',
  Warn: 'warn',
  Fail: 'fail',
  Undefined: 'undefined',
  NotReporting: 'notReporting',
  Pending: 'pending',
  Unmonitored: 'unmonitored',
};

export function noCounts(): Counts {
  return { ok: 0, warn: 0, fail: 0, undefined: 0, notReporting: 0, pending: 0, unmonitored: 0 };
}

export function sumCounts(all: Iterable<Counts>): Counts {
  const total = noCounts();
  const fields = Object.values(COUNT_OF);
  for (const part of all) for (const field of fields) total[field] += part[field];
  return total;
}

export function isUnhealthy(status: Status): boolean {
  return status === 'Fail' || status === 'NotReporting' || status === 'Warn';
}

/** Such as `1 Fail, 12 Ok`. */
export function describeCounts(all: Counts): string {
  const present = STATUSES.filter((status) => all[COUNT_OF[status]] > 0);
  return present.map((status) => `${all[COUNT_OF[status]]} ${status}`).join(', ') || 'no agents';
}
