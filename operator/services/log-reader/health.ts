import { messageOf } from '../../base/errors.ts';
import type { Logger } from '../../base/log.ts';
import { MINUTE } from '../../base/time.ts';
import type { Loss } from './files/container-log.ts';

const MAX_RECENT_ERRORS = 10;
const MAX_REMEMBERED = 1000;

export interface RecentError {
  time: number;
  message: string;
}

/** What the reader has done and what has gone wrong, for its log, its metrics and its heartbeats. */
export class Health {
  readonly totals = {
    rows: 0,
    errors: 0,
    warnings: 0,
    writeErrors: 0,
    rewinds: 0,
    lostFiles: 0,
    lostBytes: 0,
  };
  /** Oldest first. */
  readonly recentErrors: RecentError[] = [];
  readonly #log: Logger;
  readonly #loggedAt = new Map<string, number>();

  constructor(log: Logger) {
    this.#log = log;
  }

  /** An error that persists is counted every time, and logged once a minute. */
  error(message: string, cause: unknown, fields: { path?: string } = {}): void {
    const error = messageOf(cause);
    const text = `${message}: ${error}`;
    this.#record(text);
    if (Date.now() - (this.#loggedAt.get(text) ?? 0) < MINUTE) return;
    if (this.#loggedAt.size >= MAX_REMEMBERED) this.#loggedAt.clear();
    this.#loggedAt.set(text, Date.now());
    this.#log.error({ ...fields, error }, message);
  }

  writeFailed(cause: unknown): void {
    this.totals.writeErrors++;
    this.error('cannot write to Arc; lines wait in their files', cause);
  }

  rewound(reason: string): void {
    this.totals.rewinds++;
    this.totals.warnings++;
    this.#log.warn({ reason }, 'Arc may have lost rows that it had not flushed; sending them again');
  }

  lost(loss: Loss): void {
    this.totals.lostFiles++;
    this.totals.lostBytes += loss.bytes;
    this.#record(describeLoss(loss));
    this.#log.error(loss, 'log lines were lost before they were stored');
  }

  #record(message: string): void {
    this.totals.errors++;
    const repeated = this.recentErrors.findIndex((each) => each.message === message);
    if (repeated >= 0) this.recentErrors.splice(repeated, 1);
    if (this.recentErrors.push({ time: Date.now(), message }) > MAX_RECENT_ERRORS) this.recentErrors.shift();
  }
}

export function describeLoss({ log, reason, bytes, detail }: Loss): string {
  const amount = bytes > 0 ? `Lost ${bytes} bytes` : 'May have lost lines';
  return `${amount} of ${log}: a file was ${reason} before it was stored${detail ? ` (${detail})` : ''}.`;
}
