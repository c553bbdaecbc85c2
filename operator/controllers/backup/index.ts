import { SECOND } from '../../base/time.ts';
import { isValid } from '../../crd/kind.ts';
import { readJobEnvironment } from '../../runtime/backup/environment.ts';
import type { ClusterContext } from '../../runtime/context.ts';
import { manage } from '../../runtime/controller.ts';
import { collect, type GaugeName } from '../../runtime/metrics.ts';
import { backupReconciler } from './reconcile.ts';
import { arcBackups, type ArcBackup } from './schema.ts';
import { overdueTime } from './timing.ts';

/** Read at each scrape, so that a backup turns overdue whatever keeps its reconcile from getting that far. */
const GAUGES = {
  telegraf_arc_backup_overdue: (backup) => Number(overdueTime(backup) <= Date.now()),
  telegraf_arc_backup_last_success_timestamp_seconds: ({ status }) =>
    status?.lastSuccessTime === undefined ? undefined : Date.parse(status.lastSuccessTime) / SECOND,
  telegraf_arc_backup_size_bytes: ({ status }) => status?.sizeBytes,
} satisfies Partial<Record<GaugeName, (backup: ArcBackup) => number | undefined>>;

export function startBackupController(context: ClusterContext): void {
  // A bad flag stops the operator now, rather than failing a backup at night.
  readJobEnvironment(context.installation);
  manage(context, arcBackups, backupReconciler);

  let isLeading = false;
  context.lifecycle.whenLeading(() => {
    isLeading = true;
  });
  for (const name of Object.keys(GAUGES) as (keyof typeof GAUGES)[]) {
    collect(context.metrics, name, (series) => {
      series.reset();
      for (const [resource, backup] of isLeading ? context.caches.resources(arcBackups).items : []) {
        const value = isValid(backup) ? GAUGES[name](backup) : undefined;
        if (value !== undefined) series.set({ resource }, value);
      }
    });
  }
}
