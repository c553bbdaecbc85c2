import { collectDefaultMetrics, Registry } from 'prom-client';
import { observe, observeTotal } from '../../runtime/metrics.ts';
import type { ContainerLog } from './files/container-log.ts';
import type { Health } from './health.ts';

export function createRegistry({ totals }: Health, logs: ReadonlyMap<string, ContainerLog>): Registry {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 1000 });
  const sum = (read: (log: ContainerLog) => number): number =>
    logs.values().reduce((total, log) => total + read(log), 0);
  observeTotal(registry, 'telegraf_arc_log_rows_total', () => totals.rows);
  observeTotal(registry, 'telegraf_arc_log_write_errors_total', () => totals.writeErrors);
  observeTotal(registry, 'telegraf_arc_log_rewinds_total', () => totals.rewinds);
  observeTotal(registry, 'telegraf_arc_log_lost_files_total', () => totals.lostFiles);
  observeTotal(registry, 'telegraf_arc_log_lost_bytes_total', () => totals.lostBytes);
  observe(registry, 'telegraf_arc_log_backlog_bytes', () => sum(({ unsentBytes }) => unsentBytes));
  observe(registry, 'telegraf_arc_log_open_files', () => sum(({ files }) => files.length));
  return registry;
}
