import { SECOND, timestamp } from '../../base/time.ts';
import { backupReport, type BackupReport } from '../../crd/arc/backup-schema.ts';
import { claimOf, nodeOf } from '../../crd/arc/names.ts';
import type { Arc } from '../../crd/arc/schema.ts';
import { RUN_ANNOTATION } from '../../crd/schedule.ts';
import { isReady, Stalled, Waiting } from '../../kube/conditions.ts';
import { claims, jobs } from '../../kube/types.ts';
import { requireArc, requireReachable, targetOf } from '../../runtime/arc/access.ts';
import { openConnection } from '../../runtime/arc/connection.ts';
import { JobRunner, type JobState } from '../../runtime/backup/job-runner.ts';
import type { ReconcileContext } from '../../runtime/reconcile-context.ts';
import type { Reconciler } from '../../runtime/reconciler.ts';
import { pathOf, planBackup } from './plan.ts';
import type { ArcBackup, BackupSpec, BackupStatus } from './schema.ts';
import { dueTime, nextRunTime, overdueTime } from './timing.ts';

const FLUSH_TIMEOUT_MS = 30 * SECOND;

type BackupContext = ReconcileContext<BackupSpec, BackupStatus>;
type BackupState = JobState<BackupReport>;

export const backupReconciler: Reconciler<BackupSpec, BackupStatus, BackupState> = {
  owns: [jobs],
  apply: advance,
  observe: report,
};

/** The resource, with the changes of this reconcile. */
function current({ resource, status }: BackupContext): ArcBackup {
  return { ...resource, status: status.current };
}

async function advance(ctx: BackupContext): Promise<BackupState> {
  // A Job is applied only once, and is removed when its result has been saved.
  ctx.postponePruning();
  ctx.status.set({ path: pathOf(ctx.resource) });
  const arc = await requireArc(ctx, targetOf(ctx, ctx.resource.spec.arc));
  const runner = new JobRunner(ctx, planBackup(ctx.resource, arc), backupReport);
  const state = await runner.observe(ctx.status.current.failure);
  await record(ctx, state);
  if (state.phase === 'succeeded' || state.phase === 'failed') await runner.remove();
  if (state.phase !== 'absent' || !isWanted(ctx)) return state;

  await runner.requireInputs();
  await requireSharedVolume(ctx, arc);
  const startedAt = Date.now();
  await flush(ctx, arc);
  await runner.start(startedAt);
  ctx.status.set({ handledRequest: ctx.resource.metadata.annotations?.[RUN_ANNOTATION] });
  return { phase: 'running' };
}

async function record(ctx: BackupContext, state: BackupState): Promise<void> {
  // The run that is stopped may be the one that was requested.
  if (state.phase === 'stopping') ctx.status.set({ handledRequest: undefined });
  if (state.phase === 'failed') ctx.status.set({ failure: state.failure });
  if (state.phase === 'succeeded') {
    const { sizeBytes, addedBytes } = state.report;
    ctx.status.set({ ...state.report, lastSuccessTime: state.startTime, failure: undefined });
    const message = `Backed up and verified ${sizeBytes} bytes, of which ${addedBytes} were new.`;
    ctx.event({ type: 'Normal', reason: 'BackedUp', message });
  }
  const next = nextRunTime(current(ctx));
  // A retry that a changed spec has brought forward has no time of its own.
  if (next > 0) ctx.status.set({ nextRunTime: Number.isFinite(next) ? timestamp(next) : undefined });
  for (const time of [next, overdueTime(current(ctx))]) {
    if (time > Date.now()) ctx.requeueAfter(time - Date.now());
  }
  await ctx.status.save();
}

function isWanted(ctx: BackupContext): boolean {
  const request = ctx.resource.metadata.annotations?.[RUN_ANNOTATION];
  const isRequested = request !== undefined && request !== ctx.status.current.handledRequest;
  return !ctx.resource.spec.suspend && (isRequested || nextRunTime(current(ctx)) <= Date.now());
}

async function requireSharedVolume({ client }: BackupContext, arc: Arc): Promise<void> {
  const name = claimOf(arc, nodeOf(arc.metadata, 'standalone'));
  const claim = await client.get(claims, { namespace: arc.metadata.namespace, name });
  if (arc.spec.stopped || !claim?.spec?.accessModes?.includes('ReadWriteOncePod')) return;
  throw new Stalled(
    'BackupUnsupported',
    `PersistentVolumeClaim ${name} is ReadWriteOncePod, so no Job can mount it beside Arc. Use a ReadWriteOnce claim, or stop the Arc for the backup.`,
  );
}

/** The operator flushes, so that the Job needs no token. An Arc that cannot store rows is still backed up. */
async function flush(ctx: BackupContext, arc: Arc): Promise<void> {
  if (arc.spec.stopped) return;
  requireReachable(arc);
  if (isReady(arc)) await (await openConnection(ctx, arc)).admin.flush(FLUSH_TIMEOUT_MS);
}

function report(ctx: BackupContext, state: BackupState): string {
  const backup = current(ctx);
  const { failure, lastSuccessTime } = ctx.status.current;
  if (state.phase === 'running' && state.obstacle) throw new Waiting('JobNotStarting', state.obstacle);
  if (backup.spec.suspend) return 'Suspended.';
  if (failure) throw new Waiting('BackupFailed', `The latest backup failed. ${failure.message}`);
  if (overdueTime(backup) <= Date.now()) {
    const fix = 'If backups need this long, raise spec.overdueAfter.';
    throw new Waiting(
      'BackupOverdue',
      `The backup due at ${timestamp(dueTime(backup))} has not finished. ${fix}`,
    );
  }
  if (!lastSuccessTime) throw new Waiting('BackupRunning', 'The first backup is running.');
  return `The last backup holds every row up to ${lastSuccessTime}.`;
}
