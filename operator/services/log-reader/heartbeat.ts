// Reports to a HeartbeatCollector as Telegraf's outputs.heartbeat does, with the same status rules.
import { Environment } from '@marcbachmann/cel-js';
import { request } from 'undici';
import { messageOf } from '../../base/errors.ts';
import type { Logger } from '../../base/log.ts';
import { SECOND, sleep } from '../../base/time.ts';
import { LOG_READER_CONTAINER } from '../../telegraf/names.ts';
import type { Health } from './health.ts';
import type { HeartbeatSettings } from './settings.ts';

const TIMEOUT_MS = 5 * SECOND;

type Totals = Health['totals'];

export interface HeartbeatOptions {
  settings: HeartbeatSettings;
  health: Health;
  log: Logger;
  /** The pod's name. */
  id: string;
  version: string;
  token: () => string;
}

const cel = new Environment({ unlistedVariablesAreDyn: true }).registerFunction(
  'now(): google.protobuf.Timestamp',
  () => new Date(),
);

/** Telegraf's variables, as differences since the last heartbeat. The reader has no plugins to list. */
function variablesOf(now: Totals, before: Totals, lastSentAt: number): Record<string, unknown> {
  const since = (name: keyof Totals): bigint => BigInt(now[name] - before[name]);
  return {
    metrics: since('rows'),
    log_errors: since('errors'),
    log_warnings: since('warnings'),
    last_update: new Date(lastSentAt),
    agent: {
      metrics_gathered: since('rows'),
      metrics_written: since('rows'),
      metrics_rejected: 0n,
      metrics_dropped: since('lostFiles'),
      gather_errors: 0n,
      gather_timeouts: 0n,
      write_errors: since('writeErrors'),
    },
    inputs: {},
    outputs: {},
  };
}

/** A rule that cannot be evaluated counts as false, so that the heartbeat is still sent. */
export function statusOf(
  { rules, default: otherwise, initial }: HeartbeatSettings,
  counts: { now: Totals; before: Totals; lastSentAt: number },
  onError: (condition: string, error: unknown) => void,
): string {
  if (initial && counts.now.rows === 0) return initial.toUpperCase();
  const variables = variablesOf(counts.now, counts.before, counts.lastSentAt);
  const matching = rules.find(({ condition }) => {
    try {
      return cel.evaluate(condition, variables) === true;
    } catch (error) {
      onError(condition, error);
      return false;
    }
  });
  return (matching?.status ?? otherwise).toUpperCase();
}

export async function sendHeartbeats(options: HeartbeatOptions, signal: AbortSignal): Promise<void> {
  const { settings, health, log, id, version } = options;
  const unusable = new Set<string>();
  const onRuleError = (rule: string, error: unknown): void => {
    if (!unusable.has(rule)) log.warn({ rule, error: messageOf(error) }, 'a status rule counts as false');
    unusable.add(rule);
  };
  let before = Object.fromEntries(Object.keys(health.totals).map((name) => [name, 0])) as Totals;
  let lastSentAt = Date.now() - process.uptime() * SECOND;
  for (;;) {
    await sleep(settings.intervalMs, signal);
    if (signal.aborted) return;
    const [now, sentAt] = [{ ...health.totals }, Date.now()];
    const statistics = {
      errors: now.errors - before.errors,
      warnings: now.warnings - before.warnings,
      metrics: now.rows - before.rows,
    };
    const logs = health.recentErrors
      .filter(({ time }) => time >= lastSentAt)
      .map(({ time, message }) => ({
        time: new Date(time),
        level: 'ERROR',
        source: LOG_READER_CONTAINER,
        message,
      }));
    const status = statusOf(settings, { now, before, lastSentAt }, onRuleError);
    try {
      await post(options, { id, version, schema: 1, statistics, logs, status });
      [before, lastSentAt] = [now, sentAt];
    } catch (error) {
      log.warn({ error: messageOf(error) }, 'cannot send a heartbeat');
    }
  }
}

async function post({ settings, token }: HeartbeatOptions, message: object): Promise<void> {
  const { statusCode, body } = await request(settings.url, {
    method: 'POST',
    headers: { authorization: `Bearer ${token()}`, 'content-type': 'application/json' },
    body: JSON.stringify(message),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  await body.dump();
  if (statusCode >= 300) throw new Error(`the receiver answered ${statusCode}`);
}
