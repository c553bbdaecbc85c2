import { MINUTE, SECOND } from '../../base/time.ts';
import type { Agent, PrometheusOutput } from '../class.ts';
import { tomlTable } from '../toml/index.ts';
import { ARC_ROWS, ROUTE_TAG } from './routing.ts';

/** An endpoint that serves the agent's metrics, and none about the Telegraf process. */
export function renderPrometheusOutput(
  { port, path }: PrometheusOutput,
  { settings, cycleMs = 0 }: Agent,
  isRouted = false,
): string {
  // A series must outlast the gap between two collections, and one that fails.
  const expiryMs = Math.max(MINUTE, 3 * cycleMs);
  return tomlTable('[[outputs.prometheus_client]]', {
    listen: `:${port}`,
    path,
    // Scraped names are preserved only if the output uses the same metric version as the input.
    metric_version: settings['metric-version']?.trim() === '2' ? 2 : 1,
    expiration_interval: `${Math.ceil(expiryMs / SECOND)}s`,
    collectors_exclude: ['gocollector', 'process'],
    ...(isRouted && { tagdrop: ARC_ROWS, tagexclude: [ROUTE_TAG] }),
  });
}
