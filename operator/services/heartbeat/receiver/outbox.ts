import { randomUUID } from 'node:crypto';
import { messageOf } from '../../../base/errors.ts';
import { backoff, SECOND, sleep } from '../../../base/time.ts';

/** A permanent error: the destination will never accept this batch. */
export class Rejected extends Error {}

export interface OutboxOptions<Item> {
  /** Beyond this many waiting items the oldest are dropped. */
  capacity: number;
  batchSize: number;
  /** `id` stays the same for every try of one batch. */
  send(batch: readonly Item[], id: string): Promise<void>;
  onResult(result: 'delivered' | 'retried' | 'dropped', items: number, problem?: string): void;
}

/** Changes come in bursts, so a short delay lets them share a batch. */
const BATCH_DELAY_MS = SECOND / 2;

/** Delivers items in order and in batches, in the background, and retries without limit. */
export class Outbox<Item> {
  /** Why the last try failed, until one succeeds. */
  problem: string | undefined;
  readonly #options: OutboxOptions<Item>;
  readonly #waiting: Item[] = [];
  readonly #closing = new AbortController();
  #pause = new AbortController();
  #running: Promise<void> | undefined;

  constructor(options: OutboxOptions<Item>) {
    this.#options = options;
  }

  add(item: Item): void {
    const { capacity } = this.#options;
    if (this.#waiting.push(item) > capacity) {
      const dropped = this.#waiting.splice(0, Math.ceil(capacity / 10));
      this.#options.onResult('dropped', dropped.length, 'too many are waiting');
    }
    this.#running ??= this.#run();
  }

  /** Ends a wait between tries, for when the destination's address or credentials have changed. */
  retryNow(): void {
    this.#pause.abort();
    this.#pause = new AbortController();
  }

  /** Sends the queued items, giving up at the first failure. */
  async close(): Promise<void> {
    this.#closing.abort();
    this.retryNow();
    await this.#running;
  }

  async #run(): Promise<void> {
    await sleep(BATCH_DELAY_MS, this.#closing.signal);
    while (this.#waiting.length > 0) await this.#deliver(this.#waiting.splice(0, this.#options.batchSize));
    this.#running = undefined;
  }

  async #deliver(batch: readonly Item[]): Promise<void> {
    const id = randomUUID();
    for (let failures = 1; ; failures++) {
      const { signal: changed } = this.#pause;
      try {
        await this.#options.send(batch, id);
        this.problem = undefined;
        this.#options.onResult('delivered', batch.length);
        return;
      } catch (error) {
        this.problem = messageOf(error);
        const abandoned = this.#closing.signal.aborted ? this.#waiting.splice(0).length : undefined;
        const isFinal = error instanceof Rejected || abandoned !== undefined;
        this.#options.onResult(
          isFinal ? 'dropped' : 'retried',
          batch.length + (abandoned ?? 0),
          this.problem,
        );
        if (isFinal) return;
      }
      await sleep(backoff(failures, SECOND, 60 * SECOND), changed);
    }
  }
}
