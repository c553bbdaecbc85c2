// Arc drops the rows of a flush that fails, and shows it only in a counter that restarts with the process.
import type { Counters } from '../../../../arc-client/index.ts';
import { SECOND, timestamp } from '../../../../base/time.ts';
import type { FlushStatus } from '../../../../crd/arc/storage-status-schema.ts';

/** A start time is worked out from the uptime, so it shifts with latency and clock drift. */
const SAME_START_MS = 10 * SECOND;
/** Enough for the writers of a cluster, which a load balancer shows in turn. */
const MAX_PROCESSES = 16;

export interface ProcessReading {
  /** Milliseconds since the epoch. It tells one process from another. */
  startedAt: number;
  counters: Counters;
}

type Reported = NonNullable<FlushStatus['processes']>;

export function isSameProcess(oneStart: number, otherStart: number): boolean {
  return Math.abs(oneStart - otherStart) <= SAME_START_MS;
}

export function failuresOf({ counters }: ProcessReading): number {
  return counters.buffer_flush_failures_total + counters.wal_records_preserved;
}

export interface Comparison {
  /** `undated` failures may be from long before this resource, such as on an external server. */
  found: 'none' | 'undated' | 'new';
  processes: Reported;
}

export function compareFailures(
  reported: Reported,
  readings: readonly ProcessReading[],
  createdAt: number,
): Comparison {
  let processes = reported;
  const found = new Set<Comparison['found']>();
  for (const reading of readings) {
    const failures = failuresOf(reading);
    const known = processes.find(({ startTime }) => isSameProcess(Date.parse(startTime), reading.startedAt));
    const hasChanged = failures !== (known?.failures ?? 0);
    // The stored start follows a drift, which would otherwise add up until old failures seem a new process's.
    const hasDrifted = known && Math.abs(Date.parse(known.startTime) - reading.startedAt) > SAME_START_MS / 2;
    if (!hasChanged && !hasDrifted) continue;
    // A lower count is that of a process which started just after the known one.
    if (hasChanged && failures > 0) found.add(known || reading.startedAt >= createdAt ? 'new' : 'undated');
    const others = processes.filter((process) => process !== known);
    processes = [...others, { startTime: timestamp(reading.startedAt), failures }].slice(-MAX_PROCESSES);
  }
  return { found: (['new', 'undated'] as const).find((each) => found.has(each)) ?? 'none', processes };
}
