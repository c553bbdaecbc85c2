import { collectDefaultMetrics, Registry } from 'prom-client';
import { observe, observeTotal } from '../../runtime/metrics.ts';
import type { Backlog } from './backlog.ts';
import type { Watcher } from './watcher.ts';

export function createRegistry(watcher: Watcher, backlog: Backlog): Registry {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 1000 });
  observeTotal(registry, 'telegraf_arc_event_rows_total', () => watcher.totals().rows);
  observeTotal(registry, 'telegraf_arc_event_dropped_rows_total', () => watcher.totals().dropped);
  observeTotal(registry, 'telegraf_arc_event_arc_errors_total', () => watcher.totals().arcErrors);
  observeTotal(registry, 'telegraf_arc_event_watch_errors_total', () => watcher.totals().watchErrors);
  observe(registry, 'telegraf_arc_event_backlog_rows', () => backlog.size);
  return registry;
}
