import { sleep } from '../base/time.ts';
import { ArcError } from './error.ts';
import type { LossReason } from './flush-tracker.ts';
import { ArcWriter, type WriterOptions } from './writer.ts';

/** Batches that are sent to Arc at the same time. */
const MAX_PARALLEL = 8;

/** From `compressBatch`. */
type Batch = Uint8Array;

interface WaitingBatch {
  batch: Batch;
  resolve: () => void;
  reject: (error: unknown) => void;
}

export interface ReplayingWriterOptions extends WriterOptions {
  /** For the batches that Arc has not flushed yet. */
  maxBytes: number;
  onReplay: (reason: LossReason, batches: number) => void;
  /** For a failure that no `write` is waiting for. */
  onError: (error: unknown) => void;
}

/**
 * Writes to Arc for a source that cannot be read again, such as an HTTP client that has had its reply.
 *
 * Arc acknowledges rows when they are in memory. This writer keeps each batch until Arc has flushed it, and
 * sends it again if Arc restarts or fails a flush before that. Calls may overlap.
 */
export class ReplayingWriter {
  readonly #options: ReplayingWriterOptions;
  readonly #writer: ArcWriter<Batch[]>;
  readonly #waiting: WaitingBatch[] = [];
  readonly #unflushed = new Set<Batch>();
  /** The unflushed batches that Arc no longer has. */
  #lost: Batch[] = [];
  #heldBytes = 0;
  #checkedAt = -Infinity;
  #isWorking = false;
  #isStorageFailing = false;

  constructor(options: ReplayingWriterOptions) {
    this.#options = options;
    this.#writer = new ArcWriter(options);
  }

  /** Of the batches that are waiting to be sent, or to be flushed. */
  get heldBytes(): number {
    return this.#heldBytes;
  }

  /** Resolves when Arc has acknowledged every batch. After an `ArcError`, some of them may be stored. */
  async write(batches: readonly Batch[]): Promise<void> {
    if (batches.length === 0) return;
    const bytes = batches.reduce((sum, { length }) => sum + length, 0);
    // A write above the limit is accepted when nothing is held, or its sender would retry it forever.
    if (this.#heldBytes > 0 && this.#heldBytes + bytes > this.#options.maxBytes)
      throw new ArcError('ArcSlow', 'Too many rows are waiting for Arc to flush them.');
    this.#heldBytes += bytes;
    const acknowledged = batches.map(
      (batch) => new Promise<void>((resolve, reject) => this.#waiting.push({ batch, resolve, reject })),
    );
    void this.#work();
    await Promise.all(acknowledged);
  }

  /** Follows Arc's flushes while there are no writes, until the signal aborts. */
  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await this.#work();
      await sleep(this.#writer.checkIntervalMs, signal);
    }
    await this.#writer.close();
  }

  /** Waits until Arc has flushed every batch, or the signal aborts. `run` must be running. */
  async drain(signal: AbortSignal): Promise<void> {
    while (this.#heldBytes > 0 && !signal.aborted) await sleep(this.#writer.checkIntervalMs, signal);
  }

  /** Runs until nothing is left to send. `ArcWriter` takes one call at a time, so it never runs twice at once. */
  async #work(): Promise<void> {
    if (this.#isWorking) return;
    this.#isWorking = true;
    try {
      do {
        await this.#check();
        if (this.#lost.length > 0) await this.#replay();
        else if (this.#waiting.length > 0) await this.#sendWaiting();
      } while (this.#lost.length + this.#waiting.length > 0);
    } catch (error) {
      // After a failure, Arc may be a new process. That must be known before it gets more rows.
      this.#checkedAt = -Infinity;
      if (this.#waiting.length === 0) this.#options.onError(error);
      for (const waiting of this.#waiting.splice(0)) this.#fail(waiting, error);
    } finally {
      this.#isWorking = false;
    }
  }

  async #check(): Promise<void> {
    // Half of the interval, so that a timer that fires early does not skip a turn.
    if (performance.now() - this.#checkedAt < this.#writer.checkIntervalMs / 2) return;
    const { stored, lost } = await this.#writer.check();
    this.#checkedAt = performance.now();
    for (const batch of stored.flat()) {
      this.#unflushed.delete(batch);
      this.#heldBytes -= batch.length;
    }
    if (lost) {
      this.#lost = [...this.#unflushed];
      this.#options.onReplay(lost, this.#lost.length);
    }
    this.#isStorageFailing = (this.#isStorageFailing || lost === 'FlushFailed') && this.#unflushed.size > 0;
  }

  async #replay(): Promise<void> {
    const batches = this.#lost.slice(0, MAX_PARALLEL);
    const failures = await this.#send(batches);
    this.#lost.splice(0, batches.length, ...failures.keys());
    for (const error of failures.values()) throw error;
  }

  async #sendWaiting(): Promise<void> {
    // Arc would acknowledge these rows too, and drop them. They are safer with their sender.
    if (this.#isStorageFailing)
      throw new ArcError('ArcFailed', 'Arc is failing to store rows. Check its storage.');
    const round = this.#waiting.slice(0, MAX_PARALLEL);
    const failures = await this.#send(round.map(({ batch }) => batch));
    this.#waiting.splice(0, round.length, ...round.filter(({ batch }) => failures.has(batch)));
    for (const { batch, resolve } of round) if (!failures.has(batch)) resolve();
    for (const error of failures.values()) throw error;
  }

  /** Returns the batches that failed. The others are tracked as one write. */
  async #send(batches: readonly Batch[]): Promise<Map<Batch, unknown>> {
    const accepted: Batch[] = [];
    const failures = new Map<Batch, unknown>();
    const sendOne = (batch: Batch): Promise<unknown> =>
      this.#writer.send(batch).then(
        () => accepted.push(batch),
        (error: unknown) => failures.set(batch, error),
      );
    await this.#writer.track(accepted, async () => {
      await Promise.all(batches.map(sendOne));
      if (accepted.length === 0) throw failures.values().next().value;
    });
    for (const batch of accepted) this.#unflushed.add(batch);
    return failures;
  }

  #fail({ batch, reject }: WaitingBatch, error: unknown): void {
    this.#heldBytes -= batch.length;
    reject(error);
  }
}
