import { backoff, MAX_TIMER_MS, MINUTE } from '../base/time.ts';
import { retryAfterMs } from './api-error.ts';

export type Priority = 'urgent' | 'background';

export interface QueueOptions {
  /** A rejection is retried, with backoff. */
  work(key: string, priority: Priority): Promise<void>;
  onError(key: string, error: unknown): void;
  concurrency: number;
  /** Keep it below `concurrency`, so that urgent work always finds a worker. */
  backgroundConcurrency?: number;
  firstBackoffMs?: number;
  maxBackoffMs?: number;
}

/** First in, first out, each key once. */
class Lane {
  readonly keys = new Set<string>();
  // One iterator is reused, because a new one would scan every deleted entry again.
  readonly #order = this.keys.values();

  take(): string | undefined {
    const key = this.keys.size > 0 ? this.#order.next().value : undefined;
    if (key !== undefined) this.keys.delete(key);
    return key;
  }
}

/** Merges duplicate keys, and never works on one key twice at a time. A key added mid-run runs once more. */
export class WorkQueue {
  readonly #options: QueueOptions;
  readonly #lanes = { urgent: new Lane(), background: new Lane() };
  readonly #running = new Map<string, Promise<void>>();
  readonly #addedMidRun = new Map<string, Priority>();
  readonly #delayed = new Map<string, { due: number; priority: Priority; timer: NodeJS.Timeout }>();
  readonly #failures = new Map<string, number>();
  #runningInBackground = 0;
  #dispatchPending = false;
  #stopped = false;

  constructor(options: QueueOptions) {
    this.#options = options;
  }

  /** Keys that wait for a worker. */
  get depth(): number {
    return this.#lanes.urgent.keys.size + this.#lanes.background.keys.size;
  }

  add(key: string, priority: Priority = 'urgent'): void {
    if (this.#stopped) return;
    if (this.#running.has(key)) {
      if (this.#addedMidRun.get(key) !== 'urgent') this.#addedMidRun.set(key, priority);
      return;
    }
    if (this.#lanes.urgent.keys.has(key)) return;
    if (priority === 'urgent') this.#lanes.background.keys.delete(key);
    this.#lanes[priority].keys.add(key);
    this.#dispatchSoon();
  }

  /** Of several delays for one key, the earliest time and the highest priority win. */
  addAfter(key: string, delayMs: number, priority: Priority = 'urgent'): void {
    if (this.#stopped) return;
    const earlier = this.#delayed.get(key);
    clearTimeout(earlier?.timer);
    const due = Math.min(performance.now() + Math.min(delayMs, MAX_TIMER_MS), earlier?.due ?? Infinity);
    const highest = earlier?.priority === 'urgent' ? 'urgent' : priority;
    const timer = setTimeout(
      () => {
        this.#delayed.delete(key);
        this.add(key, highest);
      },
      Math.max(0, due - performance.now()),
    );
    this.#delayed.set(key, { due, priority: highest, timer });
  }

  /** Drops the queued keys, and resolves when the running work has finished. */
  async stop(): Promise<void> {
    this.#stopped = true;
    for (const { timer } of this.#delayed.values()) clearTimeout(timer);
    await Promise.all(this.#running.values());
  }

  /** Through the event loop, so that a long run of quick work cannot starve admission. */
  #dispatchSoon(): void {
    if (this.#dispatchPending) return;
    this.#dispatchPending = true;
    setImmediate(() => {
      this.#dispatchPending = false;
      while (!this.#stopped && this.#running.size < this.#options.concurrency && this.#startNext());
    });
  }

  #startNext(): boolean {
    const priority = this.#lanes.urgent.keys.size > 0 ? 'urgent' : 'background';
    const { backgroundConcurrency = Infinity } = this.#options;
    if (priority === 'background' && this.#runningInBackground >= backgroundConcurrency) return false;
    const key = this.#lanes[priority].take();
    if (key === undefined) return false;
    if (priority === 'background') this.#runningInBackground++;
    const run = Promise.resolve()
      .then(() => this.#options.work(key, priority))
      .then(
        () => void this.#failures.delete(key),
        (error: unknown) => this.#retry(key, priority, error),
      )
      .finally(() => this.#finish(key, priority));
    this.#running.set(key, run);
    return true;
  }

  #retry(key: string, priority: Priority, error: unknown): void {
    if (this.#stopped) return;
    const { firstBackoffMs = 100, maxBackoffMs = MINUTE } = this.#options;
    const failures = (this.#failures.get(key) ?? 0) + 1;
    this.#failures.set(key, failures);
    const delayMs = Math.max(backoff(failures, firstBackoffMs, maxBackoffMs), retryAfterMs(error));
    this.addAfter(key, delayMs, priority);
    this.#options.onError(key, error);
  }

  #finish(key: string, priority: Priority): void {
    this.#running.delete(key);
    if (priority === 'background') this.#runningInBackground--;
    const again = this.#addedMidRun.get(key);
    this.#addedMidRun.delete(key);
    if (again) this.add(key, again);
    if (this.depth > 0) this.#dispatchSoon();
  }
}
