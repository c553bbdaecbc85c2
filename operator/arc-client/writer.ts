import { isDeepStrictEqual } from 'node:util';
import { constants, gzipSync } from 'node:zlib';
import * as z from 'zod';
import { SECOND } from '../base/time.ts';
import { countersReply } from './counters.ts';
import { ArcError } from './error.ts';
import { FlushTracker, type Outcome, type Reading, type Receipt } from './flush-tracker.ts';
import { ArcHttp, type ArcEndpoint } from './http.ts';
import type { RowBatch, TimedRow } from './row-batch.ts';

/** Long, because a write that times out is sent again, and may be stored twice. */
const WRITE_TIMEOUT_MS = 30 * SECOND;

export interface WriterOptions {
  /** Called before each request, so that a rotated token applies without a restart. */
  endpoint: () => ArcEndpoint;
  database: string;
  /** How long Arc keeps rows in memory: `spec.ingest.flushEvery`. */
  flushMs: number;
}

export function compressBatch<Row extends TimedRow<Row>>(batch: RowBatch<Row>): Uint8Array {
  return gzipSync(batch.encode(), { level: constants.Z_BEST_SPEED });
}

/**
 * Writes batches to Arc with at-least-once delivery, for a source that can be read again.
 *
 * Each write carries the caller's position in its source. `check` returns the positions that Arc has
 * flushed, which are safe to save, or says that the caller must go back to the last of those.
 * Make one call at a time. Each fails with an `ArcError`, and can be retried.
 */
export class ArcWriter<Position> {
  /** How often to call `check` while there are unconfirmed writes. Also call it after a failed write. */
  readonly checkIntervalMs: number;
  readonly #options: WriterOptions;
  readonly #tracker: FlushTracker<Position>;
  #connection: { endpoint: ArcEndpoint; http: ArcHttp } | undefined;

  constructor(options: WriterOptions) {
    this.#options = options;
    this.#tracker = new FlushTracker(options.flushMs);
    this.checkIntervalMs = Math.min(Math.max(options.flushMs / 5, SECOND / 2), 5 * SECOND);
  }

  /** Undefined when every write is confirmed. Saved with the last position sent, it allows `resume`. */
  get receipt(): Receipt | undefined {
    return this.#tracker.receipt;
  }

  /** Continues after a restart without resending what Arc still holds. Call `check` next. */
  resume(receipt: Receipt, position: Position): void {
    this.#tracker.resume(receipt, position, Date.now());
  }

  /** An empty batch only advances the position. */
  async write<Row extends TimedRow<Row>>(batch: RowBatch<Row>, position: Position): Promise<void> {
    if (batch.length === 0) return this.track(position, () => Promise.resolve());
    const body = compressBatch(batch);
    await this.track(position, () => this.send(body));
  }

  /** Sends the result of `compressBatch`, without tracking it. For use in `track`, where sends may overlap. */
  async send(body: Uint8Array): Promise<void> {
    const { database } = this.#options;
    const path = '/api/v1/write/msgpack';
    await this.#http().call(
      { method: 'POST', path, database, body, timeoutMs: WRITE_TIMEOUT_MS },
      z.undefined(),
    );
  }

  /** For rows that reach Arc through another program. `deliver` resolves once Arc has acknowledged them. */
  async track(position: Position, deliver: () => Promise<unknown>): Promise<void> {
    // Failures from before this write must not count against it.
    if (!this.#tracker.hasPending) this.#tracker.observe(await this.#read());
    const sentAt = Date.now();
    await deliver();
    this.#tracker.add(position, sentAt, Date.now());
  }

  async check(): Promise<Outcome<Position>> {
    return this.#tracker.hasPending ? this.#tracker.observe(await this.#read()) : { stored: [] };
  }

  /** Forgets the unconfirmed writes, for a caller that goes back to its last stored position unasked. */
  abandon(): void {
    this.#tracker.abandon();
  }

  async close(): Promise<void> {
    await this.#connection?.http.close();
  }

  async #read(): Promise<Reading> {
    const askedAt = Date.now();
    try {
      const counters = await this.#http().call({ method: 'GET', path: '/api/v1/metrics' }, countersReply);
      return {
        askedAt,
        answeredAt: Date.now(),
        uptimeMs: counters.uptime_seconds * SECOND,
        failures: counters.buffer_flush_failures_total + counters.wal_records_preserved,
        files: counters.storage_writes_total,
      };
    } catch (error) {
      // A proxy in front of an external Arc may hide its metrics. Restarts still show in /health.
      if (!(error instanceof ArcError) || !['ArcRefused', 'NotArc'].includes(error.reason)) throw error;
      const uptimeMs = (await this.#http().uptime()) * SECOND;
      return { askedAt, answeredAt: Date.now(), uptimeMs, failures: 0 };
    }
  }

  #http(): ArcHttp {
    const endpoint = this.#options.endpoint();
    if (!this.#connection || !isDeepStrictEqual(endpoint, this.#connection.endpoint)) {
      const http = new ArcHttp(endpoint);
      void this.#connection?.http.close();
      this.#connection = { endpoint, http };
    }
    return this.#connection.http;
  }
}
