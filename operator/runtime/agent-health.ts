import type { ObjectName } from '../kube/objects.ts';

export interface AgentHealth {
  status: 'Ok' | 'Warn' | 'Fail' | 'Undefined' | 'NotReporting';
  /** Milliseconds since the epoch. Absent if the agent has never reported. */
  lastBeat?: number;
  /** The time between two of its heartbeats. */
  intervalMs: number;
  lastError?: string;
}

/** How rollouts learn from heartbeats whether a canary is healthy. */
export interface AgentHealthSource {
  /** By `keyOf` each pod. Pods that send no heartbeats are left out. */
  health(pods: readonly ObjectName[]): Promise<ReadonlyMap<string, AgentHealth>>;
}
