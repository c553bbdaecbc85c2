// Agents as the API, notifications and the operator see them.
import { SECOND } from '../../../base/time.ts';
import { nameOf } from '../../../kube/objects.ts';
import type { AgentDetail, AgentView, ChangeView, HealthReply } from '../fleet-api.ts';
import type { TrackedAgent } from './agent.ts';
import type { Fleet, Transition } from './fleet.ts';

const iso = (epochMs: number): string => new Date(epochMs).toISOString();

export function viewOf(agent: TrackedAgent): AgentView {
  const { namespace, name, role, workload, node, image } = agent.info;
  const { status, message, version, lastBeat } = agent;
  const lastHeartbeat = lastBeat === undefined ? undefined : iso(lastBeat);
  return {
    namespace,
    name,
    role,
    workload,
    node,
    status,
    since: iso(agent.since),
    message,
    lastHeartbeat,
    version,
    image,
  };
}

export function detailOf(agent: TrackedAgent): AgentDetail {
  return {
    ...viewOf(agent),
    notReportingAfterSeconds: agent.expectation.notReportingAfterMs / SECOND,
    statistics: agent.statistics,
    errors: agent.errors.map((error) => ({ ...error, time: iso(error.time) })).reverse(),
    history: agent.history.map(({ time, status }) => ({ time: iso(time), status })),
  };
}

export function changeOf({ agent, status, previous, time }: Transition): ChangeView {
  const message = status === agent.status ? agent.message : undefined;
  return { ...viewOf(agent), status, previous, since: iso(time), message };
}

/** Agents that are unknown here, or that cannot send heartbeats, are left out. */
export function healthOf(fleet: Fleet, keys: readonly string[]): HealthReply {
  const reply: HealthReply = {};
  for (const key of keys) {
    const { namespace = '', name } = nameOf(key);
    const agent = fleet.find(namespace, name);
    if (!agent || agent.status === 'Unmonitored') continue;
    const { status, lastBeat, intervalMs, message: lastError } = agent;
    reply[key] = { status: status === 'Pending' ? 'Undefined' : status, lastBeat, intervalMs, lastError };
  }
  return reply;
}
