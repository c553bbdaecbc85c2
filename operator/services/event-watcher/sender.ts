// Moves the backlog into Arc, so that each row is stored once.
//
// A row stays in the backlog until Arc has flushed it. If Arc may or may not have a row, after a failed
// write, a crash or a restart of the watcher, the sender waits for a flush and then looks the row up.
import { RowBatch, type ArcWriter } from '../../arc-client/index.ts';
import { messageOf } from '../../base/errors.ts';
import type { Logger } from '../../base/log.ts';
import { backoff, SECOND, sleep } from '../../base/time.ts';
import type { Backlog } from './backlog.ts';
import { MAX_LOOKUP_ROWS } from './lookup.ts';
import { EVENTS_TABLE, type EventRow, type Observation } from './rows.ts';

const FIRST_RETRY_MS = SECOND / 2;
const MAX_RETRY_MS = 10 * SECOND;

/** The rows of one write. */
export type Write = readonly Observation[];

export interface SenderOptions {
  backlog: Backlog;
  writer: ArcWriter<Write>;
  /** The ids among these rows that Arc has flushed. */
  findStored: (observations: readonly Observation[]) => Promise<ReadonlySet<unknown>>;
  log: Logger;
}

export class Sender {
  readonly totals = { rows: 0, errors: 0 };
  readonly #options: SenderOptions;
  readonly #batch = new RowBatch<EventRow>(EVENTS_TABLE);
  readonly #unconfirmed = new Set<Write>();
  /** An empty write. Once it is confirmed, Arc has flushed or lost whatever it was sent before. */
  #barrier: Write | 'needed' | 'passed' = 'needed';
  #isFailing = false;

  constructor(options: SenderOptions) {
    this.#options = options;
  }

  /** From a failure until rows are stored again. */
  get isFailing(): boolean {
    return this.#isFailing;
  }

  /** After the signal, it makes one more attempt and returns. */
  async run(signal: AbortSignal): Promise<void> {
    let failures = 0;
    for (let isLast = false; !isLast;) {
      isLast = signal.aborted;
      try {
        const hasMore = await this.#step();
        failures = 0;
        if (!hasMore) await sleep(this.#options.writer.checkIntervalMs, signal);
      } catch (error) {
        this.#failed(messageOf(error));
        await sleep(backoff(++failures, FIRST_RETRY_MS, MAX_RETRY_MS), signal);
      }
    }
  }

  /** Returns whether there is more to do at once. */
  async #step(): Promise<boolean> {
    const { backlog, writer } = this.#options;
    await this.#confirm();
    if (this.#barrier === 'needed') {
      const barrier: Write = [];
      await writer.track(barrier, () => Promise.resolve());
      this.#barrier = barrier;
    }
    // New rows go first, so that they do not depend on Arc's queries.
    await this.#send();
    if (this.#barrier === 'passed') await this.#lookUp();
    if (backlog.size === 0) this.#isFailing = false;
    return backlog.unsent.length > 0 || (this.#barrier === 'passed' && backlog.doubtful.length > 0);
  }

  async #confirm(): Promise<void> {
    const { backlog, writer, log } = this.#options;
    const { stored, lost } = await writer.check();
    for (const write of stored) {
      this.#unconfirmed.delete(write);
      if (write === this.#barrier) this.#barrier = 'passed';
      if (write.length > 0) this.#isFailing = false;
      for (const observation of write) backlog.markStored(observation);
    }
    if (!lost) return;
    if (lost === 'FlushFailed') this.#failed('Arc accepts rows but fails to flush them');
    else log.warn('Arc has restarted; rows that it had not flushed will be sent again');
    this.#doubt([...this.#unconfirmed].flat());
    this.#unconfirmed.clear();
  }

  async #send(): Promise<void> {
    const { backlog, writer } = this.#options;
    const batch = this.#batch;
    batch.clear();
    for (const { row } of backlog.unsent) {
      if (batch.isFull) break;
      batch.add(row);
    }
    if (batch.length === 0) return;
    const write = backlog.unsent.splice(0, batch.length);
    try {
      await writer.write(batch, write);
    } catch (error) {
      // Arc may have taken the rows, with only its reply lost.
      this.#doubt(write);
      throw error;
    }
    this.#unconfirmed.add(write);
    this.totals.rows += write.length;
  }

  async #lookUp(): Promise<void> {
    const { backlog, findStored } = this.#options;
    // Rows that are close in time make a query that reads little of the table.
    const asked = backlog.doubtful.sort(byTime).slice(0, MAX_LOOKUP_ROWS);
    if (asked.length === 0) return;
    const stored = await findStored(asked);
    for (const observation of backlog.doubtful.splice(0, asked.length)) {
      if (stored.has(observation.row.event_id)) backlog.markStored(observation);
      else backlog.unsent.push(observation);
    }
  }

  #doubt(observations: Write): void {
    for (const observation of observations) this.#options.backlog.doubtful.push(observation);
    this.#barrier = 'needed';
  }

  #failed(error: string): void {
    this.totals.errors++;
    this.#isFailing = true;
    this.#options.log.error({ error }, 'cannot store events in Arc; they wait in memory');
  }
}

/** Estimated times come last, because a lookup with one of them has no time range. */
function byTime(a: Observation, b: Observation): number {
  return Number(a.isTimeEstimated) - Number(b.isTimeEstimated) || a.row.time - b.row.time;
}
