// The outputs.heartbeat table.
import { SECOND } from '../../base/time.ts';
import { HEARTBEAT_PATH } from '../../services/heartbeat/names.ts';
import type { StatusRules } from '../../telegraf/status-rules/index.ts';
import { tomlTable, tomlTemplate } from '../../telegraf/toml/index.ts';

/** They name no plugin, so they evaluate whichever are present, and read only counters that are sound. */
export const DEFAULT_RULES = {
  fail: 'has(agent.write_errors) && agent.write_errors > 0 && log_errors > 0',
  warn: [
    'log_errors > 0',
    '(agent.metrics_dropped > 0 && log_warnings > 0)',
    'outputs.exists(k, outputs[k].exists(o, o.buffer_fullness > 0.5))',
  ].join(' || '),
  noMetrics: 'metrics == 0',
};

export interface Block {
  /** The receiver's base URL. */
  url: string;
  intervalMs: number;
  rules: StatusRules;
  /** False for an agent that can be healthy without any metrics between two heartbeats. */
  expectsMetrics: boolean;
  /** These two may name variables and secrets. */
  instanceId: string;
  token: string;
}

export function renderBlock({ url, intervalMs, rules, expectsMetrics, instanceId, token }: Block): string {
  const seconds = Math.round(intervalMs) / SECOND;
  const {
    fail = DEFAULT_RULES.fail,
    warn = expectsMetrics ? `${DEFAULT_RULES.noMetrics} || ${DEFAULT_RULES.warn}` : DEFAULT_RULES.warn,
    ok = '',
    order = ['fail', 'warn', 'ok'],
    default: otherwise = ok && order.includes('ok') ? 'undefined' : 'ok',
    initial,
  } = rules;
  const conditions = { fail, warn, ok };
  const used = order.filter((name) => conditions[name]).map((name) => [name, conditions[name]] as const);
  return [
    tomlTable('[[outputs.heartbeat]]', {
      url: `${url}${HEARTBEAT_PATH}?interval=${seconds}`,
      instance_id: tomlTemplate(instanceId),
      token: tomlTemplate(token),
      interval: `${seconds}s`,
      // This output only counts metrics. Flushed late, it would count none, and hold a copy of them all.
      flush_interval: `${Math.min(seconds / 2, 1)}s`,
      flush_jitter: '1ms',
      include: ['statistics', 'logs', 'status'],
    }),
    // With a limit, any level below "error" crashes Telegraf.
    tomlTable('[outputs.heartbeat.logs]', { level: 'error', limit: 10 }),
    tomlTable('[outputs.heartbeat.status]', {
      order,
      ...Object.fromEntries(used),
      default: otherwise,
      initial,
    }),
  ].join('');
}
