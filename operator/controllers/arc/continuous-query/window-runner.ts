import {
  ArcError,
  type ArcClient,
  type ContinuousQueryExecution,
  type TimeRange,
} from '../../../arc-client/index.ts';
import { durationMs } from '../../../base/duration.ts';
import { MINUTE, SECOND, timestamp } from '../../../base/time.ts';
import { Waiting } from '../../../kube/conditions.ts';
import type { ReconcileContext } from '../../../runtime/reconcile-context.ts';
import { TIMEOUT_MS, startOfArc } from '../job/definition.ts';
import { conditionOf, failureOf } from './failure.ts';
import type { ContinuousQuerySpec, ContinuousQueryStatus } from './schema.ts';
import { countQuery, inWindow } from './sql.ts';
import type { Windows } from './windows.ts';

/** Well above the runs that fit in one second, among which Arc's history has no order. */
export const HISTORY_LENGTH = 500;
const POLL_MS = 2 * SECOND;
/** Added to the timeout, for a run to wait in Arc's queue and to write its rows. */
const MAX_MARGIN_MS = MINUTE;

export type QueryContext = ReconcileContext<ContinuousQuerySpec, ContinuousQueryStatus>;
type Pending = ContinuousQueryStatus['pending'];

/**
 * Runs each window exactly once, although Arc appends a repeated window again, records a run only when it
 * has ended, and loses its output in a crash. So a window is written to the status before it is sent,
 * is done only when its rows can be read back, and is sent again only when it has no rows and can get none.
 */
export class WindowRunner {
  readonly #ctx: QueryContext;
  readonly #arc: ArcClient;
  readonly #id: number;
  readonly #windows: Windows;
  #afterExecution: number | undefined;

  constructor(ctx: QueryContext, arc: ArcClient, id: number, windows: Windows) {
    this.#ctx = ctx;
    this.#arc = arc;
    this.#id = id;
    this.#windows = windows;
  }

  /** Returns when the window is done. Otherwise it throws, and leaves the window pending if in doubt. */
  async run(window: TimeRange): Promise<void> {
    // A resource that was re-created, or restored without its status, meets windows that it has run before.
    const present = await this.#countStored(window);
    if (present > 0) {
      this.#complete(window, present);
      return;
    }

    await this.#recordPending(window);
    const written = await this.#execute(window);
    if (written > 0 && (await this.#flushAndCount(window)) < written) throw this.#waitFor(window, 'stored');
    this.#complete(window, written);
  }

  /** For a window that gave `rows` rows while a backup was taken. Part of a window cannot be completed, only replaced. */
  async repair(window: TimeRange, rows: number): Promise<void> {
    const stored = await this.#countStored(window);
    if (stored >= rows) return;
    const { arc, destination } = this.#ctx.resource.spec;
    if (stored > 0) await this.#arc.deleteRows(arc.database, destination, inWindow(window), TIMEOUT_MS);
    await this.run(window);
  }

  /** Determines the result of a window that an earlier reconcile sent. It throws until the result is certain. */
  async resolvePending(pending: Pending): Promise<void> {
    const window = this.#windows.startingAt(Date.parse(pending.start));
    // In this order: nothing can reach the history or the destination after the run is over.
    const isOver = this.#isGivenUp(pending) || (await startOfArc(this.#arc)) > Date.parse(pending.sentAt);
    const execution = (await this.#history()).find(
      ({ id, start_time }) => id > pending.afterExecution && start_time === window.start,
    );
    if (execution?.status === 'failed') throw this.#fail(execution.error_message ?? 'Arc gave no reason.');
    if (!execution && !isOver) throw this.#waitFor(window, 'run');

    const stored = await this.#flushAndCount(window);
    const written = execution?.records_written;
    if (written !== undefined && stored < written && !isOver) throw this.#waitFor(window, 'stored');
    this.#conclude(window, stored, written);
  }

  #conclude(window: TimeRange, stored: number, written: number | undefined): void {
    const name = `The window from ${timestamp(window.start)}`;
    if (stored === 0 && written !== 0) {
      this.#ctx.status.set({ pending: undefined });
      this.#ctx.event({
        type: 'Normal',
        reason: 'WindowLost',
        message: `${name} left no rows, and runs again.`,
      });
      return;
    }
    if (written !== undefined && stored !== written) {
      const message = `${name} gave ${written} rows, but Arc holds ${stored}. It is not run again, which would duplicate rows.`;
      this.#ctx.event({ type: 'Warning', reason: 'WindowDamaged', message });
    }
    this.#complete(window, stored);
  }

  async #recordPending({ start }: TimeRange): Promise<void> {
    // Once is enough, because a reconcile sends no window twice.
    this.#afterExecution ??= (await this.#history())[0]?.id ?? 0;
    this.#ctx.status.set({
      pending: {
        start: timestamp(start),
        sentAt: new Date().toISOString(),
        timeout: this.#ctx.resource.spec.timeout,
        afterExecution: this.#afterExecution,
      },
    });
    await this.#ctx.status.save();
  }

  async #execute(window: TimeRange): Promise<number> {
    const timeoutMs = Math.min(TIMEOUT_MS, 2 * durationMs(this.#ctx.resource.spec.timeout));
    try {
      return await this.#arc.continuousQueries.execute(this.#id, window, timeoutMs);
    } catch (error) {
      if (!(error instanceof ArcError)) throw error;
      if (error.detail?.startsWith('Execution failed')) throw this.#fail(error.detail);
      if (wasRejected(error)) this.#ctx.status.set({ pending: undefined });
      else this.#ctx.requeueAfter(POLL_MS);
      throw error.reason === 'ArcSlow' ? this.#waitFor(window, 'run') : error;
    }
  }

  /** The deadline starts when Arc first responds again, because until then the request may still be queued. */
  #isGivenUp(pending: Pending): boolean {
    if (pending.givenUpAt) return Date.parse(pending.givenUpAt) <= Date.now();
    const timeoutMs = durationMs(pending.timeout);
    const givenUpAt = new Date(Date.now() + timeoutMs + Math.min(timeoutMs, MAX_MARGIN_MS)).toISOString();
    this.#ctx.status.set({ pending: { ...pending, givenUpAt } });
    return false;
  }

  #complete(window: TimeRange, rowsWritten: number): void {
    const done = this.#windows.done(this.#ctx.status.current);
    this.#ctx.status.set({
      processedFrom: timestamp(Math.min(done.start, window.start)),
      processedUntil: timestamp(Math.max(done.end, window.end)),
      lastRun: { start: timestamp(window.start), end: timestamp(window.end), rowsWritten },
      pending: undefined,
      failure: undefined,
    });
  }

  #fail(detail: string): Error {
    const { resource, status } = this.#ctx;
    const failure = failureOf(resource, detail, status.current.failure);
    status.set({ pending: undefined, failure });
    this.#ctx.requeueAfter(Date.parse(failure.retryAt) - Date.now());
    return conditionOf(failure);
  }

  #waitFor({ start }: TimeRange, step: 'run' | 'stored'): Waiting {
    this.#ctx.requeueAfter(POLL_MS);
    return new Waiting('WindowPending', `Waiting until Arc has ${step} the window from ${timestamp(start)}.`);
  }

  #history(): Promise<ContinuousQueryExecution[]> {
    return this.#arc.continuousQueries.history(this.#id, HISTORY_LENGTH);
  }

  async #flushAndCount(window: TimeRange): Promise<number> {
    await this.#arc.flush(TIMEOUT_MS);
    return this.#countStored(window);
  }

  async #countStored(window: TimeRange): Promise<number> {
    const { arc, destination } = this.#ctx.resource.spec;
    const sql = countQuery(`${arc.database}.${destination}`, window);
    // A measurement without files gives no row at all.
    return Number((await this.#arc.query(sql, { timeoutMs: TIMEOUT_MS })).rows[0]?.[0] ?? 0);
  }
}

/** Whether it is certain that no run began. A timeout or a broken connection says nothing about that. */
function wasRejected({ reason, detail }: ArcError): boolean {
  const isRefusal = ['ArcRefused', 'ArcUnauthorized', 'ArcRateLimited'].includes(reason);
  return isRefusal || (detail?.includes('is not primary writer') ?? false);
}
