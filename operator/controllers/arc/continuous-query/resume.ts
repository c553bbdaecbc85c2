// After a restore, a query goes on from the history in the backup. Its status is no guide: it is either
// gone with the old namespace, or ahead of the restored rows.
import type { ArcClient } from '../../../arc-client/index.ts';
import { MINUTE, timestamp } from '../../../base/time.ts';
import type { RestoreReport } from '../../../crd/arc/backup-schema.ts';
import { HISTORY_LENGTH, type QueryContext } from './window-runner.ts';

/** Arc records a run when its rows are buffered. They are flushed next, and a flush is abandoned after 30 s. */
const MAX_FLUSH_MS = MINUTE;

/** Does nothing after the first time. */
export async function resumeFromBackup(
  ctx: QueryContext,
  arc: ArcClient,
  id: number,
  { snapshotTime, completionTime }: RestoreReport,
): Promise<void> {
  if (ctx.status.current.resumedAfter === completionTime) return;
  const history = await arc.continuousQueries.history(id, HISTORY_LENGTH);
  const runs = history.filter(({ status }) => status === 'completed');
  // The backup takes the history after the files, so these runs may have all, some or none of their rows in it.
  const racing = runs
    .filter(({ execution_time }) => execution_time >= Date.parse(snapshotTime) - MAX_FLUSH_MS)
    .filter(({ execution_time }) => execution_time <= Date.parse(completionTime))
    .filter(({ records_written }) => records_written > 0)
    .map(({ start_time, records_written }) => ({ start: timestamp(start_time), rows: records_written }));
  const hasRuns = runs.length > 0;
  ctx.status.set({
    resumedAfter: completionTime,
    processedFrom: hasRuns ? timestamp(Math.min(...runs.map(({ start_time }) => start_time))) : undefined,
    processedUntil: hasRuns ? timestamp(Math.max(...runs.map(({ end_time }) => end_time))) : undefined,
    // Arc's own windows are not aligned, and running one again would rewind its scheduler.
    unverified: racing.length > 0 && ctx.status.current.scheduler === 'Operator' ? racing : undefined,
    pending: undefined,
    failure: undefined,
  });
  await ctx.status.save();
}
