import { EventEmitter } from 'node:events';
import { SECOND } from '../../../base/time.ts';
import { COUNT_OF, noCounts, sumCounts, type Counts, type Status } from '../statuses.ts';
import { TrackedAgent, type Expectation, type AgentInfo } from './agent.ts';
import { KEPT_ERRORS, type Heartbeat } from './message.ts';

/** With this many errors kept in all, each agent keeps only its latest. */
const ERROR_BUDGET = 25_000;
/** A longer gap between two sweeps means that the receiver was paused, not that agents stopped reporting. */
const MAX_PAUSE_MS = 10 * SECOND;

export interface Transition {
  agent: TrackedAgent;
  status: Status | 'Gone';
  /** Absent for an agent that has just been found. */
  previous: Status | undefined;
  time: number;
}

export interface NamespaceGroup {
  readonly agents: Map<string, TrackedAgent>;
  readonly counts: Counts;
}

/** The agents of one collector and tsuccessor statuses. It does no I/O, and takes the time as an argument. */
export class Fleet extends EventEmitter<{ transition: [Transition] }> {
  readonly #namespaces = new Map<string, NamespaceGroup>();
  readonly #byIdentity = new Map<string, TrackedAgent>();
  /** Pods made from the manifest of an injected pod, whose Secret and token they therefore share. */
  readonly #copies = new Set<TrackedAgent>();
  #keptErrors = 0;
  #lastSweep: number | undefined;
  #listeningSince = 0;

  get namespaces(): ReadonlyMap<string, NamespaceGroup> {
    return this.#namespaces;
  }

  get counts(): Counts {
    return sumCounts(this.#namespaces.values().map(({ counts }) => counts));
  }

  find(namespace: string, name: string): TrackedAgent | undefined {
    return this.#namespaces.get(namespace)?.agents.get(name);
  }

  withIdentity(identity: string): TrackedAgent | undefined {
    return this.#byIdentity.get(identity);
  }

  /** Among the pods that share a token, the one with this name. A name cannot select a pod with another token. */
  findSender(holder: TrackedAgent, name = ''): TrackedAgent {
    const named = this.find(holder.info.namespace, name);
    return named?.info.identity === holder.info.identity ? named : holder;
  }

  /** Adds an agent, or updates a known one. */
  expect(info: AgentInfo, expectation: Expectation, now: number): void {
    const known = this.find(info.namespace, info.name);
    if (!known || known.info.uid !== info.uid || known.info.identity !== info.identity) {
      this.forget(info.namespace, info.name, now);
      this.#add(new TrackedAgent(info, expectation, now), now);
      return;
    }
    // A tighter threshold comes with a shorter interval, which the agent has not loaded yet.
    const isTighter = expectation.notReportingAfterMs < known.expectation.notReportingAfterMs;
    const before = known.initialStatus;
    if (isTighter || before !== 'Pending' || !known.info.isDue) known.waitingSince = now;
    known.info = info;
    known.expectation = expectation;
    if (known.initialStatus !== before) this.#change(known, known.initialStatus, now);
  }

  forget(namespace: string, name: string, now: number): void {
    const group = this.#namespaces.get(namespace);
    const agent = group?.agents.get(name);
    if (!group || !agent) return;
    group.agents.delete(name);
    group.counts[COUNT_OF[agent.status]]--;
    if (group.agents.size === 0) this.#namespaces.delete(namespace);
    this.#release(agent);
    this.#keptErrors -= agent.errors.length;
    this.emit('transition', { agent, status: 'Gone', previous: agent.status, time: now });
  }

  record(agent: TrackedAgent, sent: Heartbeat, now: number): void {
    // Its pod may have gone while the body was being read.
    if (this.find(agent.info.namespace, agent.info.name) !== agent) return;
    // A receiver outage affects one heartbeat. Errors that continue are real, such as those of a second outputs.heartbeat.
    const beat = agent.hadOnlyHeartbeatErrors ? { ...sent, ...sent.ignored } : sent;
    agent.hadOnlyHeartbeatErrors = sent.ignored !== undefined;
    this.#keptErrors -= agent.errors.length;
    agent.storeHeartbeat(beat, now, this.#keptErrors < ERROR_BUDGET ? KEPT_ERRORS : 1);
    this.#keptErrors += agent.errors.length;
    const wasSilent = agent.status === 'NotReporting' || agent.status === 'Unmonitored';
    this.#change(agent, beat.reportedStatus ?? (wasSilent ? 'Pending' : agent.status), now);
  }

  /** Finds the agents whose heartbeats are overdue. Call it about once a second. */
  sweep(now: number): void {
    if (now - (this.#lastSweep ?? -Infinity) > MAX_PAUSE_MS) this.#listeningSince = now;
    this.#lastSweep = now;
    for (const { agents } of this.#namespaces.values()) {
      for (const agent of agents.values()) {
        const quietMs = now - Math.max(agent.waitingSince, this.#listeningSince);
        if (quietMs <= agent.expectation.notReportingAfterMs || !agent.info.isDue) continue;
        this.#change(agent, agent.expectation.unmonitored ? 'Unmonitored' : 'NotReporting', now);
      }
    }
  }

  #add(agent: TrackedAgent, now: number): void {
    const { namespace, name, identity } = agent.info;
    const group = this.#namespaces.get(namespace) ?? {
      agents: new Map<string, TrackedAgent>(),
      counts: noCounts(),
    };
    this.#namespaces.set(namespace, group);
    group.agents.set(name, agent);
    group.counts[COUNT_OF[agent.status]]++;
    // A pod that copies another's labels does not take over its heartbeats.
    if (this.#byIdentity.has(identity)) this.#copies.add(agent);
    else this.#byIdentity.set(identity, agent);
    this.emit('transition', { agent, status: agent.status, previous: undefined, time: now });
  }

  #release(agent: TrackedAgent): void {
    if (this.#copies.delete(agent)) return;
    const { identity } = agent.info;
    const successor = this.#copies.values().find(({ info }) => info.identity === identity);
    if (successor) {
      this.#copies.delete(successor);
      this.#byIdentity.set(identity, successor);
    } else {
      this.#byIdentity.delete(identity);
    }
  }

  #change(agent: TrackedAgent, reported: Status, now: number): void {
    const status = agent.info.suspension === undefined ? reported : 'Fail';
    const previous = agent.status;
    const group = previous !== status && this.#namespaces.get(agent.info.namespace);
    if (!group) return;
    group.counts[COUNT_OF[previous]]--;
    group.counts[COUNT_OF[status]]++;
    agent.setStatus(status, now);
    this.emit('transition', { agent, status, previous, time: now });
  }
}
