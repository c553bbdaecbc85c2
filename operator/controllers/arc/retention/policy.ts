import { ArcError, type ArcClient, type RetentionExecution } from '../../../arc-client/index.ts';
import { MINUTE, timestamp } from '../../../base/time.ts';
import { Stalled } from '../../../kube/conditions.ts';
import { TIMEOUT_MS } from '../job/definition.ts';
import { describePolicy, runInactive } from './definition.ts';
import { failureOf, requireEnded } from './history.ts';
import { RunSchedule } from './run-schedule.ts';
import type { RetentionContext } from './schema.ts';

const RETRY_AFTER_MS = 5 * MINUTE;
const HISTORY_LENGTH = 20;

/** One policy in Arc, during one reconcile. Each public method returns the message of `Ready`. */
export class Policy {
  readonly #ctx: RetentionContext;
  readonly #arc: ArcClient;
  readonly #id: number;
  readonly #schedule: RunSchedule;

  constructor(ctx: RetentionContext, arc: ArcClient, id: number) {
    this.#ctx = ctx;
    this.#arc = arc;
    this.#id = id;
    this.#schedule = new RunSchedule(ctx);
  }

  async observe(): Promise<string> {
    const latest = await this.#readHistory();
    if (latest?.status === 'failed') throw failureOf(latest);
    return "Arc's own scheduler runs this policy.";
  }

  async enforce(): Promise<string> {
    const dueAt = this.#schedule.plan();
    const latest = await this.#readHistory();
    if (latest?.status === 'completed' && latest.execution_time >= dueAt) this.#schedule.advance();
    const isRecentFailure =
      latest?.status === 'failed' && Date.now() < latest.execution_time + RETRY_AFTER_MS;

    if (this.#schedule.isRequested() || (this.#schedule.plan() <= Date.now() && !isRecentFailure))
      await this.#run();
    else if (latest?.status === 'failed') throw failureOf(latest);

    return describePolicy(this.#ctx.resource.spec);
  }

  async dryRun(): Promise<string> {
    if (this.#schedule.isDue()) await this.#dryRun();
    const rows = this.#ctx.status.current.lastDryRun?.rowsExpired;
    if (rows !== undefined) return `Dry run: ${rows} rows would be deleted.`;
    throw new Stalled('DryRunTooSlow', 'The dry run did not end in time. Try one measurement at a time.');
  }

  async #run(): Promise<void> {
    const failure = await this.#arc.retention
      .execute(this.#id, { dryRun: false, timeoutMs: TIMEOUT_MS })
      .then(
        () => undefined,
        (error: unknown) => {
          if (error instanceof ArcError && ['ArcSlow', 'ArcFailed'].includes(error.reason)) return error;
          throw error;
        },
      );
    this.#schedule.acknowledgeRequest();
    if (!failure) this.#schedule.advance();
    const latest = await this.#readHistory();
    if (failure) throw latest?.status === 'failed' ? failureOf(latest) : failure;
  }

  async #dryRun(): Promise<void> {
    const time = timestamp(Date.now());
    const result = await runInactive(this.#ctx, this.#arc, this.#id);
    const { generation } = this.#ctx.resource.metadata;
    const cutoff = result && timestamp(result.cutoff_date);
    this.#ctx.status.set({ lastDryRun: { time, generation, cutoff, rowsExpired: result?.deleted_count } });
    this.#schedule.acknowledgeRequest();
    this.#schedule.advance();
  }

  /** Reports the latest completed run, whoever started it. Waits for one that is in progress. */
  async #readHistory(): Promise<RetentionExecution | undefined> {
    const history = await this.#arc.retention.history(this.#id, HISTORY_LENGTH);
    const completed = history.find(({ status }) => status === 'completed');
    if (completed) {
      const { execution_time, cutoff_date, deleted_count: rowsDeleted } = completed;
      const cutoff = cutoff_date ? timestamp(cutoff_date) : undefined;
      this.#ctx.status.set({ lastRun: { time: timestamp(execution_time), cutoff, rowsDeleted } });
    }
    const [latest] = history;
    await requireEnded(this.#arc, latest);
    return latest;
  }
}
