import type { Agent } from '../../../telegraf/class.ts';
import { STATUSES, type Status } from '../statuses.ts';
import { clean, KEPT_ERRORS, type Heartbeat, type LoggedError } from './message.ts';

const KEPT_CHANGES = 20;

/** An agent that should exist. */
export interface AgentInfo {
  namespace: string;
  name: string;
  /** The pod's. Absent for an agent outside the cluster. */
  uid?: string;
  /** What `identify` returns for its token. */
  identity: string;
  role: Agent['role'] | 'external';
  /** `Kind/name`. */
  workload: string;
  node?: string;
  /** False until its container has been started, or has failed to. */
  isDue: boolean;
  /** Why the container is not running, according to the kubelet. */
  containerError?: string;
  image?: string;
  /** Why it runs a fallback config. That makes it Fail, whatever its heartbeats say. */
  suspension?: string;
}

/** What a collector expects of an agent. */
export interface Expectation {
  notReportingAfterMs: number;
  /** Why it cannot send heartbeats. */
  unmonitored?: string;
}

/** All that is known of one agent. There may be 150,000 of these, so each part is bounded. */
export class TrackedAgent {
  info: AgentInfo;
  expectation: Expectation;
  status: Status;
  /** The NotReporting timeout starts here: at the last heartbeat, or when we began to wait for one. */
  waitingSince: number;
  lastBeat: number | undefined;
  intervalMs: number | undefined;
  /** Whether the only errors in its last heartbeat were about heartbeats that it could not send. */
  hadOnlyHeartbeatErrors = false;
  version: string | undefined;
  statistics: Heartbeat['statistics'];
  /** Oldest first. */
  errors: readonly LoggedError[] = [];
  /** Each number holds a time and a status, as objects would take five times the memory. */
  #changes: number[] = [];
  /** The reason for the status that it last reported. */
  #explanation: LoggedError | string = '';

  constructor(info: AgentInfo, expectation: Expectation, now: number) {
    this.info = info;
    this.expectation = expectation;
    this.waitingSince = now;
    this.status = this.initialStatus;
    this.setStatus(this.status, now);
  }

  /** Its status before any heartbeat. */
  get initialStatus(): Status {
    if (this.info.suspension !== undefined) return 'Fail';
    return this.expectation.unmonitored ? 'Unmonitored' : 'Pending';
  }

  /** When it entered its current status. */
  get since(): number {
    return unpack(this.#changes.at(-1) ?? 0).time;
  }

  /** Oldest first. */
  get history(): { time: number; status: Status }[] {
    return this.#changes.map(unpack);
  }

  /** The best explanation of its status. */
  get message(): string | undefined {
    if (this.info.suspension !== undefined) return this.info.suspension;
    if (this.status === 'Unmonitored') return this.expectation.unmonitored;
    if (this.status === 'NotReporting') return this.#explainSilence();
    return this.status === 'Warn' || this.status === 'Fail' ? describe(this.#explanation) : undefined;
  }

  setStatus(status: Status, now: number): void {
    this.status = status;
    this.#changes = this.#changes
      .slice(1 - KEPT_CHANGES)
      .concat(now * STATUSES.length + STATUSES.indexOf(status));
  }

  /** Stores the contents of a heartbeat. `Fleet` changes the status. */
  storeHeartbeat(
    { reportedStatus, version, statistics, errors }: Heartbeat,
    now: number,
    keptErrors = KEPT_ERRORS,
  ): void {
    this.lastBeat = this.waitingSince = now;
    this.statistics = statistics;
    if (version !== undefined && version !== this.version) this.version = clean(version, 100);
    if (errors.length > 0) this.errors = errors.reduce(withError, this.errors).slice(-keptErrors);
    if (reportedStatus)
      this.#explanation = (errors.length > 0 && this.errors.at(-1)) || explainWithoutLogs(statistics);
  }

  #explainSilence(): string {
    const silence = this.lastBeat
      ? `Its last heartbeat came at ${new Date(this.lastBeat).toISOString().replace(/\.\d+/, '')}.`
      : 'No heartbeat has arrived.';
    return [this.info.containerError, silence].filter(Boolean).join(' ');
  }
}

function describe(explanation: LoggedError | string): string {
  return typeof explanation === 'string' ? explanation : `[${explanation.source}] ${explanation.message}`;
}

function explainWithoutLogs(statistics: Heartbeat['statistics']): string {
  if (statistics?.errors !== 0) return "A status rule is true. Telegraf's log may say why.";
  return statistics.metrics === 0
    ? 'It has gathered no metrics since its previous heartbeat.'
    : 'A status rule is true although no error was logged. A buffer may be filling.';
}

/** A repeated error moves to the end and is counted, so that it does not evict other errors. */
function withError(errors: readonly LoggedError[], error: LoggedError): readonly LoggedError[] {
  const same = errors.find(({ source, message }) => source === error.source && message === error.message);
  const latest = same ? { ...same, time: error.time, count: same.count + 1 } : error;
  return [...errors.filter((other) => other !== same), latest];
}

function unpack(change: number): { time: number; status: Status } {
  return {
    time: Math.floor(change / STATUSES.length),
    status: STATUSES[change % STATUSES.length] ?? 'Pending',
  };
}
