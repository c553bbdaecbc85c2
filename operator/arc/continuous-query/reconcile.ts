import { durationMs } from '../../base/duration.ts';
import { MINUTE, SECOND, timestamp } from '../../base/time.ts';
import { Stalled, Waiting } from '../../kube/conditions.ts';
import type { Reconciler } from '../../runtime/controller.ts';
import { targetOf } from '../access.ts';
import type { ArcClient, ContinuousQueryDefinition, Stored } from '../client/index.ts';
import { arcKind } from '../database/schema.ts';
import {
  connectForJob,
  definitionName,
  ensureDefinition,
  PATIENCE_MS,
  removeDefinition,
  startOfArc,
  withdrawDefinition,
} from '../job/definition.ts';
import { FORBIDDEN_WORD } from '../query/sql-text.ts';
import { arcRetentionPolicies } from '../retention/schema.ts';
import { buildDefinition, buildResultRetention } from './build.ts';
import { conditionOf, emptySourceMessage, failureOf } from './failure.ts';
import { withRowKey } from './row-key.ts';
import type { ContinuousQuerySpec, ContinuousQueryStatus } from './schema.ts';
import { WindowRunner, type QueryPass } from './window-runner.ts';
import { Windows } from './windows.ts';

/** A long catch-up gives its worker back this often, and takes up changes to the spec. */
const SLICE_MS = 10 * SECOND;
/** Enough for agents to deliver what they held while Arc was down. */
const LONGEST_WARM_UP_MS = MINUTE;

export const continuousQueryReconciler: Reconciler<ContinuousQuerySpec, ContinuousQueryStatus> = {
  owns: [arcRetentionPolicies],
  deadlineMs: 2 * MINUTE,
  reconcile,
  finalize: (pass) => removeDefinition(pass, 'continuousQueries'),
};

async function reconcile(pass: QueryPass): Promise<string> {
  const { spec, metadata } = pass.resource;
  // Until the destination is known to be this query's, a policy could expire the result of another.
  const hasDestination = pass.status.current.scheduler !== undefined;
  if (hasDestination) await pass.applyAll(buildResultRetention(pass.resource));
  // At once: a policy that is no longer wanted must not go on deleting while the query waits.
  await pass.prune();
  const arc = await connectForJob(pass, 'continuousQueries');
  const arcSchedules = (await arc.schedulers()).continuousQueries;
  const id = await define(pass, arc, arcSchedules);
  if (!hasDestination) await pass.applyAll(buildResultRetention(pass.resource));
  const windows = new Windows(spec, Date.parse(metadata.creationTimestamp ?? ''));
  const runner = new WindowRunner(pass, arc, id, windows);

  const { pending } = pass.status.current;
  if (pending) await runner.settle(pending);
  if (spec.suspend || arcSchedules) pass.status.set({ nextRun: undefined, failure: undefined });
  if (spec.suspend) return 'Suspended.';
  if (arcSchedules) return observeArc(pass, arc, id);

  await requireSource(pass, arc);
  skipOverdue(pass, windows);
  if (windows.next(windows.done(pass.status.current), Date.now())) {
    awaitRetry(pass);
    await awaitWarmUp(pass, arc);
  }
  await runDueWindows(pass, windows, runner);
  return `Each window of ${spec.every} runs ${spec.delay} after its end.`;
}

async function define(pass: QueryPass, arc: ArcClient, arcSchedules: boolean): Promise<number> {
  const wanted = buildDefinition(definitionName(pass), pass.resource.spec, arcSchedules);
  const stored = await arc.continuousQueries.list();
  await requireDestination(pass, wanted, stored);
  pass.status.set({ scheduler: arcSchedules ? 'Arc' : 'Operator' });
  await pass.status.save();
  const ensure = async (all: typeof stored): Promise<number> =>
    ensureDefinition(pass, arc.continuousQueries, await withRowKey(arc, wanted, all), all);
  const id = await ensure(stored);
  if (stored.some((other) => other.id === id)) return id;
  // Two queries that are applied together both find the destination free.
  const withNew = await arc.continuousQueries.list();
  await requireDestination(pass, wanted, withNew);
  // An Arc's first definition is what shows whether rows need a key.
  return ensure(withNew);
}

/** The oldest query keeps a destination. A later one gives up its definition and its retention policy. */
async function requireDestination(
  pass: QueryPass,
  wanted: ContinuousQueryDefinition,
  stored: readonly Stored<ContinuousQueryDefinition>[],
): Promise<void> {
  const [first] = stored
    .filter((other) => other.database === wanted.database)
    .filter((other) => other.destination_measurement === wanted.destination_measurement)
    .sort((a, b) => a.id - b.id);
  if (!first || first.name === wanted.name) return;
  await withdrawDefinition(pass, 'continuousQueries');
  throw new Stalled(
    'DestinationTaken',
    `Arc's continuous query "${first.name}" writes to ${wanted.destination_measurement}. Delete that one, or use another destination.`,
  );
}

/** Follows Arc's progress, so that the operator can go on from there if the licence ends. */
async function observeArc(pass: QueryPass, arc: ArcClient, id: number): Promise<string> {
  const [latest] = await arc.continuousQueries.history(id, 1);
  if (latest?.status === 'failed')
    throw conditionOf(failureOf(pass.resource, latest.error_message ?? '', undefined));
  if (latest) {
    const [start, end] = [timestamp(latest.start_time), timestamp(latest.end_time)];
    pass.status.set({ processedUntil: end, lastRun: { start, end, rowsWritten: latest.records_written } });
  }
  return "Arc's own scheduler runs this query.";
}

/** Asking first keeps a new installation from recording failed runs until its first metric arrives. */
async function requireSource({ resource: { spec }, status }: QueryPass, arc: ArcClient): Promise<void> {
  const hasStarted = (status.current.nextRun ?? status.current.lastRun) !== undefined;
  if (hasStarted || FORBIDDEN_WORD.test(spec.source)) return;
  const sql = `SELECT time FROM ${spec.arc.database}.${spec.source} LIMIT 1`;
  const { rows } = await arc.query(sql, { timeoutMs: PATIENCE_MS });
  if (rows.length === 0) throw new Waiting('SourceEmpty', emptySourceMessage(spec));
}

function skipOverdue(pass: QueryPass, windows: Windows): void {
  const done = windows.done(pass.status.current);
  const { count, end } = windows.overdue(done, Date.now());
  if (count === 0) return;
  pass.status.set({
    processedFrom: timestamp(done.start),
    processedUntil: timestamp(end),
    skippedWindows: (pass.status.current.skippedWindows ?? 0) + count,
  });
  const message = `Skipped ${timestamp(done.end)} to ${timestamp(end)}, which is overdue by more than spec.maxCatchUp.`;
  pass.event({ type: 'Warning', reason: 'WindowsSkipped', message });
}

function awaitRetry(pass: QueryPass): void {
  const { failure } = pass.status.current;
  if (!failure || failure.generation !== pass.resource.metadata.generation) return;
  const remainingMs = Date.parse(failure.retryAt) - Date.now();
  if (remainingMs <= 0) return;
  pass.recheckAfter(remainingMs);
  throw conditionOf(failure);
}

async function awaitWarmUp(pass: QueryPass, arc: ArcClient): Promise<void> {
  const warmUpMs = Math.min(durationMs(pass.resource.spec.delay), LONGEST_WARM_UP_MS);
  const { status } = await pass.require(arcKind, targetOf(pass, pass.resource.spec.arc));
  const recoveredAt = Date.parse(status?.flushes?.recoveryTime ?? '') || 0;
  const remainingMs = Math.max(await startOfArc(arc), recoveredAt) + warmUpMs - Date.now();
  if (remainingMs <= 0) return;
  pass.recheckAfter(remainingMs);
  throw new Waiting('ArcJustStarted', 'Waiting for the rows that agents held while Arc was down.');
}

async function runDueWindows(pass: QueryPass, windows: Windows, runner: WindowRunner): Promise<void> {
  // One moment for the whole pass: a window that comes due meanwhile goes through the checks of the next.
  const now = Date.now();
  for (;;) {
    const done = windows.done(pass.status.current);
    const window = windows.next(done, now);
    pass.status.set({ nextRun: timestamp(windows.nextDue(done)) });
    if (!window) {
      pass.recheckAfter(windows.nextDue(done) - Date.now());
      return;
    }
    if (Date.now() > now + SLICE_MS) {
      pass.recheckAfter(0);
      throw new Waiting('CatchingUp', 'Earlier windows are being run.');
    }
    await runner.run(window);
  }
}
