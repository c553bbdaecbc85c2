import type { TimeRange } from '../../../arc-client/index.ts';
import { durationMs } from '../../../base/duration.ts';
import type { ContinuousQuerySpec, ContinuousQueryStatus } from './schema.ts';

/** A Monday, and the origin of DuckDB's `time_bucket`, so that windows and buckets share their edges. */
const ORIGIN = Date.UTC(2000, 0, 3);

type Timing = Pick<ContinuousQuerySpec, 'every' | 'delay' | 'backfill' | 'maxCatchUp'>;
type Progress = Partial<Pick<ContinuousQueryStatus, 'processedFrom' | 'processedUntil'>>;

/** The aligned windows of one continuous query. Those that are done form one unbroken range. */
export class Windows {
  readonly #everyMs: number;
  readonly #delayMs: number;
  readonly #maxCatchUpMs: number;
  readonly #createdAt: number;
  readonly #backfillMs: number;

  constructor({ every, delay, backfill = '0', maxCatchUp }: Timing, createdAt: number) {
    this.#everyMs = durationMs(every);
    this.#delayMs = durationMs(delay);
    this.#maxCatchUpMs = durationMs(maxCatchUp);
    this.#backfillMs = durationMs(backfill);
    this.#createdAt = createdAt;
  }

  /** Empty at first. Arc's own scheduler stops in the middle of a window, which then counts as done. */
  done({ processedFrom, processedUntil }: Progress): TimeRange {
    const end = processedUntil ? this.#ceil(Date.parse(processedUntil)) : this.#floor(this.#createdAt);
    return { start: processedFrom ? Date.parse(processedFrom) : end, end };
  }

  startingAt(start: number): TimeRange {
    return { start, end: start + this.#everyMs };
  }

  /** When the window that follows `done` may run. */
  nextDue(done: TimeRange): number {
    return done.end + this.#everyMs + this.#delayMs;
  }

  /** How many of the windows that follow `done` are too late to run, and where they end. */
  overdue(done: TimeRange, now: number): { count: number; end: number } {
    const lateByMs = now - this.#maxCatchUpMs - this.nextDue(done);
    const count = Math.max(0, Math.ceil(lateByMs / this.#everyMs));
    return { count, end: done.end + count * this.#everyMs };
  }

  /** New windows come first. The backfill goes from new to old in the time that is left. */
  next(done: TimeRange, now: number): TimeRange | undefined {
    if (this.nextDue(done) <= now) return this.startingAt(done.end);
    const hasBackfill = done.start > this.#floor(Math.max(0, this.#createdAt - this.#backfillMs));
    return hasBackfill && done.start + this.#delayMs <= now
      ? this.startingAt(done.start - this.#everyMs)
      : undefined;
  }

  #floor(time: number): number {
    return ORIGIN + Math.floor((time - ORIGIN) / this.#everyMs) * this.#everyMs;
  }

  #ceil(time: number): number {
    return this.#floor(time + this.#everyMs - 1);
  }
}
