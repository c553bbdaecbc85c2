// Finds the lines that have not been printed yet. No cursor can do that: a row has no time of arrival, and reaches
// Arc late and out of order. So the follower compares Arc's count of lines in each step of a few seconds with the
// lines that it has seen, and reads only the steps in which Arc has more.
import { HOUR, MINUTE, SECOND } from '../../base/time.ts';
import type { LogLine } from '../../services/heartbeat/reading-api.ts';
import type { LogSource, Range } from './log-source.ts';

const STEP_MS = 5 * SECOND;
/** Nearly every line arrives within this time, so most polls look no further back. */
const RECENT_MS = 2 * MINUTE;
const FULL_SCAN_EVERY_MS = 30 * SECOND;
/** For a node whose clock is ahead of ours. */
const CLOCK_SKEW_MS = MINUTE;

const stepOf = (ms: number): number => ms - (ms % STEP_MS);

export class Follower {
  readonly #source: Pick<LogSource, 'lines' | 'counts'>;
  readonly #maxDelayMs: number;
  /** The ids of the lines from `#since` on, by the start of their step. */
  readonly #seen = new Map<number, Set<string>>();
  #since: number;
  #scannedAt = -Infinity;

  /** `since` is the time of the oldest line that may be returned. */
  constructor(source: Pick<LogSource, 'lines' | 'counts'>, since: number, maxDelayMs: number) {
    this.#source = source;
    this.#since = since;
    this.#maxDelayMs = maxDelayMs;
  }

  /** Returns whether the line is new. */
  see({ id, time }: LogLine): boolean {
    const ms = Date.parse(time);
    if (ms < this.#since) return false;
    const ids = this.#seen.get(stepOf(ms)) ?? new Set();
    if (ids.has(id)) return false;
    this.#seen.set(stepOf(ms), ids.add(id));
    return true;
  }

  /** The new lines, oldest first. After a failure, the next call goes on without a gap. */
  async *poll(now: number): AsyncGenerator<LogLine> {
    const isFullScan = now - this.#scannedAt >= FULL_SCAN_EVERY_MS;
    const until = now + CLOCK_SKEW_MS;
    let since = isFullScan ? this.#since : Math.max(this.#since, stepOf(now - RECENT_MS));
    while (since < until) {
      const end = Math.min(stepOf(since) + HOUR, until);
      for (const range of await this.#incomplete({ since, until: end })) yield* this.#unseen(range);
      since = end;
    }
    if (!isFullScan) return;
    this.#scannedAt = now;
    // Only what a full scan has covered is forgotten, so no outage of the receiver is too long.
    this.#since = Math.max(this.#since, stepOf(now - this.#maxDelayMs));
    for (const step of this.#seen.keys()) if (step + STEP_MS <= this.#since) this.#seen.delete(step);
  }

  async *#unseen(range: Range): AsyncGenerator<LogLine> {
    for await (const line of this.#source.lines(range)) if (this.see(line)) yield line;
  }

  /** Steps with no complete step between them become one range. */
  async #incomplete(range: Range): Promise<Range[]> {
    const ranges: Range[] = [];
    let open: Range | undefined;
    for (const { start, lines } of await this.#source.counts(range, STEP_MS / SECOND)) {
      const step = start * SECOND;
      if (lines <= (this.#seen.get(step)?.size ?? 0)) {
        open = undefined;
        continue;
      }
      const until = Math.min(step + STEP_MS, range.until);
      if (open) open.until = until;
      else ranges.push((open = { since: Math.max(step, range.since), until }));
    }
    return ranges;
  }
}
