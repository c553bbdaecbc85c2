// Arc's policies cover one measurement or all. One with exclusions is run on each of the others in turn.
import type { ArcClient } from '../../../arc-client/index.ts';
import { SECOND, timestamp } from '../../../base/time.ts';
import { Waiting } from '../../../kube/conditions.ts';
import { describePolicy, runInactive } from './definition.ts';
import { failureOf, requireEnded } from './history.ts';
import { RunSchedule } from './run-schedule.ts';
import type { RetentionContext, RetentionStatus } from './schema.ts';

/** Long work releases its worker this often, and picks up changes to the spec. */
const MAX_WORK_MS = 10 * SECOND;

type Progress = RetentionStatus['progress'];

/** Returns the message of `Ready`. */
export async function enforceWithExclusions(
  ctx: RetentionContext,
  arc: ArcClient,
  id: number,
): Promise<string> {
  const { status, resource } = ctx;
  const schedule = new RunSchedule(ctx);
  if (schedule.isDue() || status.current.progress) {
    const { time, cutoff, rows, generation } = await runRemaining(ctx, arc, id);
    status.set({
      progress: undefined,
      ...(resource.spec.dryRun
        ? { lastDryRun: { time, cutoff, generation, rowsExpired: rows } }
        : { lastRun: { time, cutoff, rowsDeleted: rows } }),
    });
    schedule.acknowledgeRequest();
    schedule.advance();
  }
  if (!resource.spec.dryRun) return describePolicy(resource.spec);
  return `Dry run: ${status.current.lastDryRun?.rowsExpired ?? 0} rows would be deleted.`;
}

/** A measurement that a crash leaves unrecorded is run again, which deletes nothing more. */
async function runRemaining(ctx: RetentionContext, arc: ArcClient, id: number): Promise<Progress> {
  const { metadata, spec } = ctx.resource;
  const startedAt = Date.now();
  const stored = ctx.status.current.progress;
  const fresh = { time: timestamp(startedAt), generation: metadata.generation, after: '', rows: 0 };
  let progress: Progress = stored && stored.generation === metadata.generation ? stored : fresh;
  progress = await resolveAwaited(ctx, arc, id, progress);
  const remaining = (await arc.measurements(spec.arc.database))
    .filter((name) => name > progress.after && !spec.excludeMeasurements?.includes(name))
    .sort();
  for (const measurement of remaining) {
    if (Date.now() > startedAt + MAX_WORK_MS) {
      ctx.requeueAfter(0);
      throw new Waiting('Running', 'Arc is looking for expired rows.');
    }
    const result = await runInactive(ctx, arc, id, measurement);
    if (!result && !spec.dryRun) {
      ctx.status.set({ progress: { ...progress, awaiting: measurement } });
      throw new Waiting('Running', 'Arc is deleting expired rows.');
    }
    progress = {
      ...progress,
      after: measurement,
      rows: progress.rows + (result?.deleted_count ?? 0),
      cutoff: result ? timestamp(result.cutoff_date) : progress.cutoff,
    };
    ctx.status.set({ progress });
  }
  return progress;
}

/** Takes the result of a measurement that outlasted the wait from Arc's history. */
async function resolveAwaited(
  ctx: RetentionContext,
  arc: ArcClient,
  id: number,
  { awaiting, ...progress }: Progress,
): Promise<Progress> {
  if (awaiting === undefined) return progress;
  const [run] = await arc.retention.history(id, 1);
  await requireEnded(arc, run);
  const isDone = run?.status === 'completed';
  const resolved = isDone
    ? { ...progress, after: awaiting, rows: progress.rows + run.deleted_count }
    : progress;
  ctx.status.set({ progress: resolved });
  if (!isDone) throw failureOf(run);
  return resolved;
}
