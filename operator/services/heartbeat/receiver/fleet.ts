import { EventEmitter } from 'node:events';
import { SECOND } from '../../../base/time.ts';
import { COUNT_OF, noCounts, sumCounts, type Counts, type Status } from '../statuses.ts';
import { TrackedAgent, type Expectation, type Member } from './agent.ts';
import { KEPT_ERRORS, type Beat } from './message.ts';

/** With this many errors kept in all, each agent keeps only its latest. */
const ERROR_BUDGET = 25_000;
/** A longer gap between two sweeps means that we were not listening, not that agents were silent. */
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

/** The agents of one collector and their statuses. It does no I/O, and is always told the time. */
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

  /** Among pods that share a token, the one of this name. A name never reaches beyond the token. */
  speaker(holder: TrackedAgent, name = ''): TrackedAgent {
    const named = this.find(holder.member.namespace, name);
    return named?.member.identity === holder.member.identity ? named : holder;
  }

  /** Adds an agent, or brings what is expected of it up to date. */
  expect(member: Member, expectation: Expectation, now: number): void {
    const known = this.find(member.namespace, member.name);
    if (!known || known.member.uid !== member.uid || known.member.identity !== member.identity) {
      this.forget(member.namespace, member.name, now);
      this.#add(new TrackedAgent(member, expectation, now), now);
      return;
    }
    // A tighter threshold comes with a shorter interval, which the agent has yet to learn of.
    const isTighter = expectation.notReportingAfterMs < known.expectation.notReportingAfterMs;
    const before = known.initialStatus;
    if (isTighter || before !== 'Pending' || !known.member.isDue) known.quietSince = now;
    known.member = member;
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

  record(agent: TrackedAgent, sent: Beat, now: number): void {
    // Its pod may have gone while the body was being read.
    if (this.find(agent.member.namespace, agent.member.name) !== agent) return;
    // Our outage spoils one heartbeat. Errors that go on are real: those of a second outputs.heartbeat, say.
    const beat = agent.wasExcused ? { ...sent, ...sent.excused } : sent;
    agent.wasExcused = sent.excused !== undefined;
    this.#keptErrors -= agent.errors.length;
    agent.hear(beat, now, this.#keptErrors < ERROR_BUDGET ? KEPT_ERRORS : 1);
    this.#keptErrors += agent.errors.length;
    const wasSilent = agent.status === 'NotReporting' || agent.status === 'Unmonitored';
    this.#change(agent, beat.verdict ?? (wasSilent ? 'Pending' : agent.status), now);
  }

  /** Finds the agents that have been silent for too long. Call it about once a second. */
  sweep(now: number): void {
    if (now - (this.#lastSweep ?? -Infinity) > MAX_PAUSE_MS) this.#listeningSince = now;
    this.#lastSweep = now;
    for (const { agents } of this.#namespaces.values()) {
      for (const agent of agents.values()) {
        const quietMs = now - Math.max(agent.quietSince, this.#listeningSince);
        if (quietMs <= agent.expectation.notReportingAfterMs || !agent.member.isDue) continue;
        this.#change(agent, agent.expectation.unmonitored ? 'Unmonitored' : 'NotReporting', now);
      }
    }
  }

  #add(agent: TrackedAgent, now: number): void {
    const { namespace, name, identity } = agent.member;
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
    const { identity } = agent.member;
    const heir = this.#copies.values().find(({ member }) => member.identity === identity);
    if (heir) {
      this.#copies.delete(heir);
      this.#byIdentity.set(identity, heir);
    } else {
      this.#byIdentity.delete(identity);
    }
  }

  #change(agent: TrackedAgent, reported: Status, now: number): void {
    const status = agent.member.suspension === undefined ? reported : 'Fail';
    const previous = agent.status;
    const group = previous !== status && this.#namespaces.get(agent.member.namespace);
    if (!group) return;
    group.counts[COUNT_OF[previous]]--;
    group.counts[COUNT_OF[status]]++;
    agent.become(status, now);
    this.emit('transition', { agent, status, previous, time: now });
  }
}
