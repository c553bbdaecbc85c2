import { HOUR, MINUTE, SECOND, timestamp } from '../../base/time.ts';
import { Stalled, Waiting } from '../../kube/conditions.ts';
import type { Reconciler } from '../../runtime/controller.ts';
import type { Pass } from '../../runtime/pass.ts';
import {
  ArcError,
  type ArcClient,
  type RetentionDefinition,
  type RetentionExecution,
} from '../client/index.ts';
import {
  connectForJob,
  definitionName,
  ensureDefinition,
  PATIENCE_MS,
  removeDefinition,
  startOfArc,
} from '../job/definition.ts';
import { plannedTime, timeAfter } from './schedule.ts';
import { RUN_ANNOTATION, type RetentionSpec, type RetentionStatus } from './schema.ts';

const RETRY_AFTER_MS = 5 * MINUTE;
/** A dry run leaves no history, so its result can only be waited for. */
const DRY_RUN_PATIENCE_MS = 3 * MINUTE;
const LONGEST_RUN_MS = 6 * HOUR;
const HISTORY_LENGTH = 20;

type RetentionPass = Pass<RetentionSpec, RetentionStatus>;

export const retentionReconciler: Reconciler<RetentionSpec, RetentionStatus> = {
  deadlineMs: DRY_RUN_PATIENCE_MS + MINUTE,
  reconcile,
  finalize: (pass) => removeDefinition(pass, 'retention'),
};

async function reconcile(pass: RetentionPass): Promise<string> {
  const { spec } = pass.resource;
  const arc = await connectForJob(pass, 'retention');
  const arcSchedules = (await arc.schedulers()).retention;
  pass.status.set({ scheduler: arcSchedules ? 'Arc' : 'Operator' });
  await pass.status.save();
  const id = await ensureDefinition(pass, arc.retention, definitionOf(pass), await arc.retention.list());
  const policy = new Policy(pass, arc, id);

  if (spec.suspend || arcSchedules) pass.status.set({ nextRun: undefined });
  if (spec.suspend) return 'Suspended.';
  if (!spec.dryRun) return arcSchedules ? policy.observe() : policy.enforce();
  if (!arcSchedules) return policy.rehearse();
  throw new Stalled(
    'DryRunUnavailable',
    'Arc tries only active policies, and its own scheduler would enforce one. Nothing is deleted until spec.dryRun is removed.',
  );
}

/** A dry run is stored as inactive, so that nothing else in Arc can enforce it. */
function definitionOf(pass: RetentionPass): RetentionDefinition {
  const { arc, measurement, retentionDays, bufferDays, suspend, dryRun } = pass.resource.spec;
  return {
    name: definitionName(pass),
    database: arc.database,
    measurement: measurement ?? null,
    retention_days: retentionDays,
    buffer_days: bufferDays,
    is_active: !suspend && !dryRun,
  };
}

/** One policy in Arc, during one pass. Each public method returns the message of `Ready`. */
class Policy {
  readonly #pass: RetentionPass;
  readonly #arc: ArcClient;
  readonly #id: number;

  constructor(pass: RetentionPass, arc: ArcClient, id: number) {
    this.#pass = pass;
    this.#arc = arc;
    this.#id = id;
  }

  async observe(): Promise<string> {
    const latest = await this.#readHistory();
    if (latest?.status === 'failed') throw failureOf(latest);
    return "Arc's own scheduler runs this policy.";
  }

  async enforce(): Promise<string> {
    const dueAt = this.#plan();
    const latest = await this.#readHistory();
    if (latest?.status === 'completed' && latest.execution_time >= dueAt) this.#advance();
    const isRecentFailure =
      latest?.status === 'failed' && Date.now() < latest.execution_time + RETRY_AFTER_MS;

    if (this.#isRequested() || (this.#plan() <= Date.now() && !isRecentFailure)) await this.#run();
    else if (latest?.status === 'failed') throw failureOf(latest);

    const { retentionDays, bufferDays } = this.#pass.resource.spec;
    return `Rows older than ${retentionDays + bufferDays} days are deleted on schedule.`;
  }

  async rehearse(): Promise<string> {
    const { status, resource } = this.#pass;
    const isNew = status.current.lastDryRun?.generation !== resource.metadata.generation;
    if (this.#plan() <= Date.now() || isNew || this.#isRequested()) await this.#dryRun();
    const rows = status.current.lastDryRun?.rowsExpired;
    if (rows !== undefined) return `Dry run: ${rows} rows would be deleted.`;
    throw new Stalled('DryRunTooSlow', 'The dry run did not end in time. Try one measurement at a time.');
  }

  async #run(): Promise<void> {
    this.#pass.requireLeadership();
    const failure = await this.#arc.retention
      .execute(this.#id, { dryRun: false, timeoutMs: PATIENCE_MS })
      .then(
        () => undefined,
        (error: unknown) => {
          if (error instanceof ArcError && ['ArcSlow', 'ArcFailed'].includes(error.reason)) return error;
          throw error;
        },
      );
    this.#acknowledgeRequest();
    if (!failure) this.#advance();
    const latest = await this.#readHistory();
    if (failure) throw latest?.status === 'failed' ? failureOf(latest) : failure;
  }

  async #dryRun(): Promise<void> {
    const { retention } = this.#arc;
    const inactive = definitionOf(this.#pass);
    const time = timestamp(Date.now());
    this.#pass.requireLeadership();
    await retention.replace(this.#id, { ...inactive, is_active: true });
    const result = await retention
      .execute(this.#id, { dryRun: true, timeoutMs: DRY_RUN_PATIENCE_MS })
      .catch((error: unknown) => {
        if (error instanceof ArcError && error.reason === 'ArcSlow') return undefined;
        throw error;
      })
      .finally(() => retention.replace(this.#id, inactive));
    const { generation } = this.#pass.resource.metadata;
    const cutoff = result && timestamp(result.cutoff_date);
    this.#pass.status.set({ lastDryRun: { time, generation, cutoff, rowsExpired: result?.deleted_count } });
    this.#acknowledgeRequest();
    this.#advance();
  }

  /** Reports the latest completed run, whoever started it. Waits for one that is under way. */
  async #readHistory(): Promise<RetentionExecution | undefined> {
    const history = await this.#arc.retention.history(this.#id, HISTORY_LENGTH);
    const completed = history.find(({ status }) => status === 'completed');
    if (completed) {
      const { execution_time, cutoff_date, deleted_count: rowsDeleted } = completed;
      const cutoff = cutoff_date ? timestamp(cutoff_date) : undefined;
      this.#pass.status.set({ lastRun: { time: timestamp(execution_time), cutoff, rowsDeleted } });
    }
    const [latest] = history;
    if (latest && (await this.#isUnderWay(latest)))
      throw new Waiting('Running', 'Arc is deleting expired rows.');
    return latest;
  }

  /** A run that a crash cut short, or whose end Arc failed to record, stays `running` for ever. */
  async #isUnderWay({ status, execution_time: time }: RetentionExecution): Promise<boolean> {
    if (status !== 'running' || Date.now() > time + LONGEST_RUN_MS) return false;
    // The history drops fractions of a second.
    return (await startOfArc(this.#arc)) < time + SECOND;
  }

  /** When the next run is due, which may be in the past. */
  #plan(): number {
    const { status, resource } = this.#pass;
    return this.#setNextRun(plannedTime(status.current.nextRun, Date.now(), resource.spec));
  }

  #advance(): void {
    this.#setNextRun(timeAfter(Date.now(), this.#pass.resource.spec));
  }

  #setNextRun(time: number | undefined): number {
    this.#pass.status.set({ nextRun: time === undefined ? undefined : timestamp(time) });
    if (time !== undefined && time > Date.now()) this.#pass.recheckAfter(time - Date.now());
    return time ?? Infinity;
  }

  #isRequested(): boolean {
    const request = this.#pass.resource.metadata.annotations?.[RUN_ANNOTATION];
    return request !== undefined && request !== this.#pass.status.current.handledRequest;
  }

  #acknowledgeRequest(): void {
    this.#pass.status.set({ handledRequest: this.#pass.resource.metadata.annotations?.[RUN_ANNOTATION] });
  }
}

function failureOf({ error_message }: RetentionExecution): Waiting {
  return new Waiting('RunFailed', `The latest run failed: ${error_message ?? 'Arc gave no reason'}`);
}
