// The outputs.heartbeat table.
import { SECOND } from '../../base/time.ts';
import { HEARTBEAT_PATH } from '../../services/heartbeat/names.ts';
import type { HeartbeatTarget } from '../../telegraf/class.ts';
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

const DEFAULT_ORDER: NonNullable<StatusRules['order']> = ['fail', 'warn', 'ok'];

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

/** Fills in the default rules. */
export function resolveBlock({
  url,
  intervalMs,
  rules,
  expectsMetrics,
}: Block): Omit<HeartbeatTarget, 'tokenFile'> {
  const {
    fail = DEFAULT_RULES.fail,
    warn = expectsMetrics ? `${DEFAULT_RULES.noMetrics} || ${DEFAULT_RULES.warn}` : DEFAULT_RULES.warn,
    ok = '',
    order = DEFAULT_ORDER,
    default: otherwise = ok && order.includes('ok') ? 'undefined' : 'ok',
    initial,
  } = rules;
  const conditions = { fail, warn, ok };
  return {
    url: `${url}${HEARTBEAT_PATH}?interval=${Math.round(intervalMs) / SECOND}`,
    intervalMs,
    rules: order
      .filter((status) => conditions[status])
      .map((status) => ({ status, condition: conditions[status] })),
    default: otherwise,
    initial,
  };
}

export function renderBlock(block: Block): string {
  const { instanceId, token } = block;
  const { url, rules, default: otherwise, initial } = resolveBlock(block);
  const seconds = Math.round(block.intervalMs) / SECOND;
  return [
    tomlTable('[[outputs.heartbeat]]', {
      url,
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
      order: block.rules.order ?? DEFAULT_ORDER,
      ...Object.fromEntries(rules.map(({ status, condition }) => [status, condition])),
      default: otherwise,
      initial,
    }),
  ].join('');
}
