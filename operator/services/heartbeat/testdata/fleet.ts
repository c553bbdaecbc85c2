import type { AgentInfo } from '../receiver/agent.ts';
import { Fleet } from '../receiver/fleet.ts';
import { sidecarSubject } from '../tokens.ts';

export const THRESHOLD_MS = 60_000;

export function info(name: string, fields: Partial<AgentInfo> = {}): AgentInfo {
  const { namespace = 'shop' } = fields;
  const identity = sidecarSubject(namespace, name);
  return { namespace, name, uid: name, identity, role: 'sidecar', workload: 'Deployment/web', isDue: true, ...fields };
}

/** A fleet with a clock that the test advances. */
export class TimedFleet extends Fleet {
  now = Date.parse('2026-01-01T00:00:00Z');
  onSecond = () => {};

  add(name: string, fields: Partial<AgentInfo> = {}, expectation = {}) {
    const added = info(name, fields);
    this.expect(added, { notReportingAfterMs: THRESHOLD_MS, ...expectation }, this.now);
    return this.find(added.namespace, name)!;
  }

  beat(agent, reportedStatus, ...messages: string[]) {
    const errors = messages.map((message) => ({ time: this.now, source: 'agent', message, count: 1 }));
    this.record(agent, { reportedStatus, errors }, this.now);
  }

  advance(seconds: number) {
    this.sweep(this.now);
    for (let second = 0; second < seconds; second++) {
      this.sweep((this.now += 1000));
      this.onSecond();
    }
  }
}
