import type { ArcClient, ContinuousQueryDefinition, Stored } from '../../../arc-client/index.ts';
import { FORBIDDEN_WORD } from '../../../arc-client/sql-text.ts';
import { durationMs } from '../../../base/duration.ts';
import { MINUTE, SECOND, timestamp } from '../../../base/time.ts';
import { Stalled, Waiting } from '../../../kube/conditions.ts';
import { requireArc, targetOf } from '../../../runtime/arc/access.ts';
import type { Reconciler } from '../../../runtime/reconciler.ts';
import {
  connectForJob,
  definitionName,
  ensureDefinition,
  TIMEOUT_MS,
  removeDefinition,
  requirePrimaryWriter,
  startOfArc,
  withdrawDefinition,
} from '../job/definition.ts';
import { arcRetentionPolicies } from '../retention/schema.ts';
import { buildDefinition, buildResultRetention } from './build.ts';
import { conditionOf, emptySourceMessage, failureOf } from './failure.ts';
import { resumeFromBackup } from './resume.ts';
import { withRowKey } from './row-key.ts';
import type { ContinuousQuerySpec, ContinuousQueryStatus } from './schema.ts';
import { WindowRunner, type QueryContext } from './window-runner.ts';
import { Windows } from './windows.ts';

/** Long work releases its worker this often, and picks up changes to the spec. */
const MAX_WORK_MS = 10 * SECOND;
/** Enough for agents to deliver what they held while Arc was down. */
const MAX_WARM_UP_MS = MINUTE;

export const continuousQueryReconciler: Reconciler<ContinuousQuerySpec, ContinuousQueryStatus> = {
  owns: [arcRetentionPolicies],
  deadlineMs: 2 * MINUTE,
  async apply(ctx) {
    if (ownsDestination(ctx)) await ctx.applyAll(buildResultRetention(ctx.resource));
  },
  observe: runQuery,
  finalize: (ctx) => removeDefinition(ctx, 'continuousQueries'),
};

/** Until the destination is known to be this query's, a retention policy could expire another query's rows. */
function ownsDestination(ctx: QueryContext): boolean {
  return ctx.status.current.scheduler !== undefined;
}

async function runQuery(ctx: QueryContext): Promise<string> {
  const { spec, metadata } = ctx.resource;
  const isFirstRun = !ownsDestination(ctx);
  const arc = await connectForJob(ctx, 'continuousQueries');
  const arcSchedules = (await arc.schedulers()).continuousQueries;
  const id = await define(ctx, arc, arcSchedules);
  if (isFirstRun) await ctx.applyAll(buildResultRetention(ctx.resource));
  const windows = new Windows(spec, Date.parse(metadata.creationTimestamp ?? ''));
  const runner = new WindowRunner(ctx, arc, id, windows);

  const { status: arcStatus } = await requireArc(ctx, targetOf(ctx, spec.arc));
  if (arcStatus?.restore) await resumeFromBackup(ctx, arc, id, arcStatus.restore);
  const { pending } = ctx.status.current;
  if (pending) await runner.resolvePending(pending);
  if (spec.suspend || arcSchedules) ctx.status.set({ nextRun: undefined, failure: undefined });
  if (spec.suspend) return 'Suspended.';
  await requirePrimaryWriter(ctx, arc);
  if (arcSchedules) return observeArc(ctx, arc, id);

  await requireSource(ctx, arc);
  skipOverdue(ctx, windows);
  if (ctx.status.current.unverified ?? windows.next(windows.done(ctx.status.current), Date.now())) {
    awaitRetry(ctx);
    await awaitWarmUp(ctx, arc);
  }
  await repairWindows(ctx, windows, runner);
  await runDueWindows(ctx, windows, runner);
  return `Each window of ${spec.every} runs ${spec.delay} after its end.`;
}

async function define(ctx: QueryContext, arc: ArcClient, arcSchedules: boolean): Promise<number> {
  const desired = buildDefinition(definitionName(ctx), ctx.resource.spec, arcSchedules);
  const stored = await arc.continuousQueries.list();
  await requireDestination(ctx, desired, stored);
  ctx.status.set({ scheduler: arcSchedules ? 'Arc' : 'Operator' });
  await ctx.status.save();
  const ensure = async (all: typeof stored): Promise<number> =>
    ensureDefinition(ctx, arc.continuousQueries, await withRowKey(arc, desired, all), all);
  const id = await ensure(stored);
  if (stored.some((other) => other.id === id)) return id;
  // Two queries that are applied together both find the destination free.
  const withNew = await arc.continuousQueries.list();
  await requireDestination(ctx, desired, withNew);
  // An Arc's first definition is what shows whether rows need a key.
  return ensure(withNew);
}

/** The oldest query keeps a destination. A later one gives up its definition and its retention policy. */
async function requireDestination(
  ctx: QueryContext,
  desired: ContinuousQueryDefinition,
  stored: readonly Stored<ContinuousQueryDefinition>[],
): Promise<void> {
  const [first] = stored
    .filter((other) => other.database === desired.database)
    .filter((other) => other.destination_measurement === desired.destination_measurement)
    .sort((a, b) => a.id - b.id);
  if (!first || first.name === desired.name) return;
  await withdrawDefinition(ctx, 'continuousQueries');
  throw new Stalled(
    'DestinationTaken',
    `Arc's continuous query "${first.name}" writes to ${desired.destination_measurement}. Delete that one, or use another destination.`,
  );
}

/** Follows Arc's progress, so that the operator can go on from there if the licence ends. */
async function observeArc(ctx: QueryContext, arc: ArcClient, id: number): Promise<string> {
  const [latest] = await arc.continuousQueries.history(id, 1);
  if (latest?.status === 'failed')
    throw conditionOf(failureOf(ctx.resource, latest.error_message ?? '', undefined));
  if (latest) {
    const [start, end] = [timestamp(latest.start_time), timestamp(latest.end_time)];
    ctx.status.set({ processedUntil: end, lastRun: { start, end, rowsWritten: latest.records_written } });
  }
  return "Arc's own scheduler runs this query.";
}

/** Asking first keeps a new installation from recording failed runs until its first metric arrives. */
async function requireSource({ resource: { spec }, status }: QueryContext, arc: ArcClient): Promise<void> {
  const hasStarted = (status.current.nextRun ?? status.current.lastRun) !== undefined;
  if (hasStarted || FORBIDDEN_WORD.test(spec.source)) return;
  const sql = `SELECT time FROM ${spec.arc.database}.${spec.source} LIMIT 1`;
  const { rows } = await arc.query(sql, { timeoutMs: TIMEOUT_MS });
  if (rows.length === 0) throw new Waiting('SourceEmpty', emptySourceMessage(spec));
}

function skipOverdue(ctx: QueryContext, windows: Windows): void {
  const done = windows.done(ctx.status.current);
  const { count, end } = windows.overdue(done, Date.now());
  if (count === 0) return;
  ctx.status.set({
    processedFrom: timestamp(done.start),
    processedUntil: timestamp(end),
    skippedWindows: (ctx.status.current.skippedWindows ?? 0) + count,
  });
  const message = `Skipped ${timestamp(done.end)} to ${timestamp(end)}, which is overdue by more than spec.maxCatchUp.`;
  ctx.event({ type: 'Warning', reason: 'WindowsSkipped', message });
}

function awaitRetry(ctx: QueryContext): void {
  const { failure } = ctx.status.current;
  if (!failure || failure.generation !== ctx.resource.metadata.generation) return;
  const remainingMs = Date.parse(failure.retryAt) - Date.now();
  if (remainingMs <= 0) return;
  ctx.requeueAfter(remainingMs);
  throw conditionOf(failure);
}

async function awaitWarmUp(ctx: QueryContext, arc: ArcClient): Promise<void> {
  const warmUpMs = Math.min(durationMs(ctx.resource.spec.delay), MAX_WARM_UP_MS);
  const { status } = await requireArc(ctx, targetOf(ctx, ctx.resource.spec.arc));
  const recoveredAt = Date.parse(status?.flushes?.recoveryTime ?? '') || 0;
  const remainingMs = Math.max(await startOfArc(arc), recoveredAt) + warmUpMs - Date.now();
  if (remainingMs <= 0) return;
  ctx.requeueAfter(remainingMs);
  throw new Waiting('ArcJustStarted', 'Waiting for the rows that agents held while Arc was down.');
}

async function repairWindows(ctx: QueryContext, windows: Windows, runner: WindowRunner): Promise<void> {
  const { unverified = [] } = ctx.status.current;
  for (const [index, { start, rows }] of unverified.entries()) {
    await runner.repair(windows.startingAt(Date.parse(start)), rows);
    const rest = unverified.slice(index + 1);
    ctx.status.set({ unverified: rest.length > 0 ? rest : undefined });
  }
}

async function runDueWindows(ctx: QueryContext, windows: Windows, runner: WindowRunner): Promise<void> {
  // One timestamp for the whole reconcile: a window that becomes due meanwhile is checked by the next one.
  const now = Date.now();
  for (;;) {
    const done = windows.done(ctx.status.current);
    const window = windows.next(done, now);
    ctx.status.set({ nextRun: timestamp(windows.nextDue(done)) });
    if (!window) {
      ctx.requeueAfter(windows.nextDue(done) - Date.now());
      return;
    }
    if (Date.now() > now + MAX_WORK_MS) {
      ctx.requeueAfter(0);
      throw new Waiting('CatchingUp', 'Earlier windows are being run.');
    }
    await runner.run(window);
  }
}
