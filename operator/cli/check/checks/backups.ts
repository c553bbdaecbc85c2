import { durationMs } from '../../../base/duration.ts';
import { DAY } from '../../../base/time.ts';
import { arcBackups, type ArcBackup } from '../../../controllers/backup/schema.ts';
import { arcKind } from '../../../crd/arc/kind.ts';
import { describeHint, findNotReady, titleOf } from '../conditions.ts';
import { failure, formatSpan, ok, orElse, skipped, warning, type Finding } from '../finding.ts';
import type { Inspection } from '../inspection.ts';

/** For a backup that has no next run. */
const MAX_UNSCHEDULED_AGE_MS = 7 * DAY;
const MIB = 2 ** 20;

export async function checkBackups(inspection: Inspection): Promise<Finding[]> {
  const backups = await inspection.resources(arcBackups);
  const unprotected = (await inspection.resources(arcKind)).filter(
    ({ metadata: { namespace, name }, spec }) =>
      !spec.external &&
      !backups.some((each) => each.metadata.namespace === namespace && each.spec.arc.name === name),
  );
  const missing = unprotected.map((arc) =>
    warning(`${titleOf(arc)} has no backup.`, 'Create an ArcBackup with a schedule in its namespace.'),
  );
  return orElse([...backups.map(judge), ...missing], skipped('The operator runs no Arc.'));
}

function judge(backup: ArcBackup): Finding {
  const { lastSuccessTime, sizeBytes = 0, nextRunTime, failure: failed } = backup.status ?? {};
  const title = titleOf(backup);
  if (failed) return failure(`The last run of ${title} failed: ${failed.message}`, describeHint(backup));
  // A status that the operator no longer updates would still say Ready.
  const lateMs = Date.now() - Date.parse(nextRunTime ?? '');
  if (lateMs > durationMs(backup.spec.overdueAfter))
    return failure(
      `${title} is ${formatSpan(lateMs)} overdue.`,
      `Check that the operator runs. ${describeHint(backup)}`,
    );
  const notReady = findNotReady(backup, warning);
  if (notReady) return notReady;
  if (!lastSuccessTime) return warning(`${title} has made no backup yet.`, describeHint(backup));
  const ageMs = Date.now() - Date.parse(lastSuccessTime);
  const last = `${title} last succeeded ${formatSpan(ageMs)} ago, with ${(sizeBytes / MIB).toFixed(1)} MiB`;
  if (nextRunTime) return ok(`${last}. The next run is at ${nextRunTime}.`);
  return ageMs > MAX_UNSCHEDULED_AGE_MS
    ? warning(`${last}, and will not run again.`, 'Set schedule, and unset suspend.')
    : ok(`${last}.`);
}
