import { parseDuration } from '../../base/duration.ts';
import { MINUTE, SECOND } from '../../base/time.ts';
import type { Agent, PrometheusOutput } from '../class.ts';
import { quote } from './quote.ts';

/** An endpoint that serves the agent's metrics, and none about the Telegraf process. */
export function renderPrometheusOutput({ port, path }: PrometheusOutput, { settings }: Agent): string {
  // A series must outlast the gap between two collections, and one that fails.
  const expiryMs = Math.max(MINUTE, 3 * (parseDuration(settings.interval ?? '') ?? 0));
  // Only in the input's own format do the scraped names come out as they went in.
  const format = settings['metric-version']?.trim() === '2' ? 2 : 1;
  return `[[outputs.prometheus_client]]
  listen = ":${port}"
  path = ${quote(path)}
  metric_version = ${format}
  expiration_interval = "${Math.ceil(expiryMs / SECOND)}s"
  collectors_exclude = ["gocollector", "process"]
`;
}
