import type { LossReason, Outcome } from '../../arc-client/index.ts';
import { backoff, MINUTE } from '../../base/time.ts';

/** Flush periods, so that a table which fails at every flush leaves no such gap. */
const FIRST_QUIET_PERIODS = 3;
const MAX_QUIET_MS = 5 * MINUTE;

/**
 * Decides when to send unconfirmed lines again. Arc counts failed flushes without naming the table, so
 * while another table keeps failing, a rewind for each failure would store the same lines over and over.
 * If the failures go on after one rewind, the reader therefore reads on, and rewinds once they have stopped.
 */
export class RewindPolicy {
  readonly #flushMs: number;
  /** Since Arc last confirmed a write. */
  #rewinds = 0;
  #postponedUntil: number | undefined;

  constructor(flushMs: number) {
    this.#flushMs = flushMs;
  }

  /** Earlier writes may be lost, so no later position counts as stored. */
  get isPostponing(): boolean {
    return this.#postponedUntil !== undefined;
  }

  /** Returns the reason if it is time to rewind. */
  decide({ stored, lost }: Outcome<unknown>, now: number): LossReason | undefined {
    if (lost === 'FlushFailed' && this.#rewinds > 0) {
      this.#postponedUntil = now + backoff(this.#rewinds, FIRST_QUIET_PERIODS * this.#flushMs, MAX_QUIET_MS);
      return undefined;
    }
    const reason = lost ?? (now >= (this.#postponedUntil ?? Infinity) ? 'FlushFailed' : undefined);
    if (reason) {
      this.#postponedUntil = undefined;
      this.#rewinds = reason === 'FlushFailed' ? this.#rewinds + 1 : 0;
    } else if (stored.length > 0 && !this.isPostponing) {
      this.#rewinds = 0;
    }
    return reason;
  }
}
