// What a collector adds to the config of one agent.
import { durationMs } from '../../base/duration.ts';
import { SECOND } from '../../base/time.ts';
import type { Assignment } from '../../services/heartbeat/selection.ts';
import { sidecarToken, tokenFor, withPodUid, workloadSubject } from '../../services/heartbeat/tokens.ts';
import type { Addition, Agent } from '../../telegraf/class.ts';
import { readHeartbeatSettings } from '../../telegraf/status-rules/index.ts';
import { renderBlock, resolveBlock } from './block.ts';

const TOKEN_SECRET = 'heartbeat_token';
/** A heartbeat spans this many of the agent's cycles, so that each holds a collection and a flush. */
const CYCLES_PER_BEAT = 1.5;

/** A lost heartbeat or a reload doubles the gap, which must not make an agent NotReporting. */
export function boundedInterval(desiredMs: number, notReportingAfterMs: number): number {
  return Math.min(desiredMs, notReportingAfterMs / 3);
}

/** An agent that only listens has no metrics until a client sends some, and that is not an error. */
function onlyListens({ role, labels }: Agent): boolean {
  return role === 'logs' || (role === 'collector' && labels['app.kubernetes.io/component'] === 'gateway');
}

export function buildAddition(
  agent: Agent,
  { collector: { spec }, notReportingAfterMs }: Assignment,
  { url, key }: { url: string; key: string },
): Addition {
  const { overrides, problems } = readHeartbeatSettings(agent.settings);
  const { interval, ...ownRules } = overrides;
  const { cycleMs = 0, role, namespace, secretName } = agent;
  const desiredMs = interval
    ? durationMs(interval)
    : Math.max(durationMs(spec.interval), CYCLES_PER_BEAT * cycleMs);
  const intervalMs = boundedInterval(desiredMs, notReportingAfterMs);
  const warnings = problems.map((problem) => `${problem}. It is ignored.`);
  if (interval && intervalMs < desiredMs) {
    warnings.push(
      `heartbeat-interval is cut to ${Math.round(intervalMs) / SECOND}s, a third of the HeartbeatCollector's notReportingAfter.`,
    );
  }

  const stored = `@{operator:${TOKEN_SECRET}}`;
  const isSidecar = role === 'sidecar';
  const block = {
    url,
    intervalMs,
    rules: { ...spec.statusRules, ...ownRules },
    expectsMetrics: !onlyListens(agent) && cycleMs < intervalMs,
    instanceId: '${PODNAME}',
    token: isSidecar ? stored : withPodUid(stored, '${PODUID}'),
  };
  const token = isSidecar
    ? sidecarToken(key, namespace, secretName)
    : tokenFor(key, workloadSubject(namespace, secretName));
  const heartbeat = agent.isProgram ? { ...resolveBlock(block), tokenFile: TOKEN_SECRET } : undefined;
  return { toml: renderBlock(block), secrets: { [TOKEN_SECRET]: token }, warnings, heartbeat };
}
