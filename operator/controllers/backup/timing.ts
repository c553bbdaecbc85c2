// When a backup is due. It all follows from the last success, so no missed run can be forgotten.
import { durationMs } from '../../base/duration.ts';
import { timeAfter } from '../../crd/schedule.ts';
import { retryTime } from '../../runtime/backup/job-runner.ts';
import type { ArcBackup } from './schema.ts';

/** Infinity stands for never. The first backup is due immediately, so that a mistake shows now and not at night. */
export function dueTime({ metadata, spec: { schedule, timeZone, suspend }, status }: ArcBackup): number {
  if (suspend) return Infinity;
  if (!status?.lastSuccessTime) return Date.parse(metadata.creationTimestamp ?? '');
  if (schedule === undefined) return Infinity;
  return timeAfter(Date.parse(status.lastSuccessTime), { schedule, timeZone }) ?? Infinity;
}

export function overdueTime(backup: ArcBackup): number {
  return dueTime(backup) + durationMs(backup.spec.overdueAfter);
}

export function nextRunTime(backup: ArcBackup): number {
  const failure = backup.status?.failure;
  return failure && !backup.spec.suspend ? retryTime(failure, backup.metadata.generation) : dueTime(backup);
}
