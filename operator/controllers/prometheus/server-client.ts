// What the operator asks a running server. A tenant can choose its image, so replies are bounded and checked.
import { Agent, request } from 'undici';
import * as z from 'zod';
import { messageOf } from '../../base/errors.ts';
import { parseShallowJson } from '../../base/json.ts';
import { SECOND } from '../../base/time.ts';
import { Waiting } from '../../kube/conditions.ts';
import * as reloader from '../../services/prometheus-reloader/protocol.ts';
import type { ScrapedJob } from './bundle.ts';
import { PROMETHEUS_PORT, serviceUrl } from './names.ts';
import { LOCAL_MATCHER } from './rules/compile.ts';
import type { Server } from './scope.ts';
import { selfLabels } from './scrape/components.ts';

const TIMEOUT_MS = 10 * SECOND;
const dispatcher = new Agent({ maxResponseSize: 4 * 2 ** 20 });

const labels = z.record(z.string(), z.string());
const vector = z.object({ data: z.object({ result: z.array(z.object({ metric: labels })) }) });

export interface ServerHealth {
  /** Whether the bridge has accepted samples from the last minute. */
  isWriting: boolean;
  /** The names of the scrape configs that have had no target for a while. */
  emptyJobs: string[];
  /** As `FILE;GROUP`. */
  failingGroups: string[];
  failingAlertmanagers: string[];
}

export function fetchReloaderStatus({ resource }: Server): Promise<reloader.ReloaderStatus> {
  const url = serviceUrl(resource.metadata, 'server', reloader.STATUS_PORT) + reloader.STATUS_PATH;
  return get(url, reloader.reloaderStatus);
}

export async function fetchScrapedJobs(server: Server): Promise<ScrapedJob[]> {
  const series = await query(server, `group by (job, namespace) (last_over_time(up{${LOCAL_MATCHER}}[1h]))`);
  return series.map(({ job = '', namespace = '' }) => ({ job, namespace }));
}

export async function fetchHealth(server: Server): Promise<ServerHealth> {
  const matchers = Object.entries(selfLabels(server)).map(([name, value]) => `${name}="${value}"`);
  const own = (name: string): string => `prometheus_${name}{${[...matchers, LOCAL_MATCHER].join()}}`;
  const valuesOf = async (label: string, expression: string): Promise<string[]> =>
    (await query(server, expression)).map((series) => series[label] ?? '').sort();
  const targets = own('target_scrape_pool_targets');
  const newest = own('remote_storage_queue_highest_timestamp_seconds');
  const sent = own('remote_storage_queue_highest_sent_timestamp_seconds');

  const [sending, behind, emptyJobs, failingGroups, failingAlertmanagers] = await Promise.all([
    valuesOf('url', `${sent} > 0`),
    valuesOf('url', `${newest} - ${sent} > 60`),
    // Discovery takes a few seconds to fill a new scrape config.
    valuesOf('scrape_job', `${targets} == 0 and ${targets} offset 20s == 0`),
    valuesOf('rule_group', `increase(${own('rule_evaluation_failures_total')}[5m]) > 0`),
    valuesOf('alertmanager', `increase(${own('notifications_errors_total')}[5m]) > 0`),
  ]);
  return {
    isWriting: sending.length > 0 && behind.length === 0,
    emptyJobs,
    failingGroups,
    failingAlertmanagers,
  };
}

/** The labels of each series in the result. */
async function query({ resource }: Server, expression: string): Promise<Record<string, string>[]> {
  const base = serviceUrl(resource.metadata, 'server', PROMETHEUS_PORT);
  const { data } = await get(`${base}/api/v1/query?query=${encodeURIComponent(expression)}`, vector);
  return data.result.map(({ metric }) => metric);
}

async function get<Reply>(url: string, schema: z.ZodType<Reply>): Promise<Reply> {
  try {
    const { statusCode, body } = await request(url, { dispatcher, signal: AbortSignal.timeout(TIMEOUT_MS) });
    const text = await body.text();
    if (statusCode !== 200) throw new Error(`it answered ${statusCode}`);
    return parseReply(text, schema);
  } catch (error) {
    throw new Waiting('ServerUnreachable', `Cannot reach ${new URL(url).host}: ${messageOf(error)}.`);
  }
}

/** A parser's error would quote the reply in the status. */
function parseReply<Reply>(text: string, schema: z.ZodType<Reply>): Reply {
  try {
    return schema.parse(parseShallowJson(text));
  } catch {
    throw new Error('its reply has an unexpected form');
  }
}
