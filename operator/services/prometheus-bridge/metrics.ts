import type { Counter, Registry } from 'prom-client';
import { counter } from '../../runtime/metrics.ts';

export interface BridgeMetrics {
  requests: Counter<'operation' | 'code'>;
  written: Counter<never>;
  dropped: Counter<'reason'>;
  metadata: Counter<never>;
  replayed: Counter<never>;
  read: Counter<never>;
}

export function createMetrics(registry: Registry): BridgeMetrics {
  return {
    requests: counter(registry, 'telegraf_arc_bridge_requests_total'),
    written: counter(registry, 'telegraf_arc_bridge_written_samples_total'),
    dropped: counter(registry, 'telegraf_arc_bridge_dropped_samples_total'),
    metadata: counter(registry, 'telegraf_arc_bridge_ignored_metadata_total'),
    replayed: counter(registry, 'telegraf_arc_bridge_replayed_batches_total'),
    read: counter(registry, 'telegraf_arc_bridge_read_samples_total'),
  };
}
