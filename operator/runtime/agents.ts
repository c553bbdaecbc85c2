import { EventEmitter } from 'node:events';
import type { EventSubject } from '../kube/events.ts';
import type { ObjectName } from '../kube/objects.ts';
import type { Addition, Agent, ClassLookup, Contributor, TelegrafClass } from '../telegraf/class.ts';

/** A name means the first class that is found in this order. */
const SCOPES = ['namespace', 'cluster', 'file'] as const;

export interface ClassSource extends ClassLookup {
  /** Every usable class. */
  list(): TelegrafClass[];
  /** The resource that events about a class belong to. */
  subjectOf?(id: string): EventSubject | undefined;
}

export interface RolloutProgress {
  phase: 'Complete' | 'Progressing' | 'Paused' | 'RolledBack';
  /** After a rollback it names the pod, and gives Telegraf's own error. */
  message: string;
}

export interface ClassUsage {
  pods: number;
  upToDate: number;
  rollout: RolloutProgress;
}

export interface AgentHealth {
  status: 'Ok' | 'Warn' | 'Fail' | 'Undefined' | 'NotReporting';
  /** Milliseconds since the epoch. Absent if the agent has never reported. */
  lastBeat?: number;
  /** The time between two of its heartbeats. */
  intervalMs: number;
  lastError?: string;
}

/** The health of these pods' agents, by `keyOf`. Pods that send no heartbeats are left out. */
export type HealthSource = (pods: readonly ObjectName[]) => Promise<ReadonlyMap<string, AgentHealth>>;

interface AgentEvents {
  /** A source announces that the class of this name appeared, changed or went. */
  class: [name: string];
  /** A contributor announces that it would now add something else. */
  additions: [];
  /** `usage` has a new answer for this class. */
  usage: [id: string];
}

/** Where the capabilities that shape Telegraf configs meet, so that none imports another. */
export class Agents extends EventEmitter<AgentEvents> implements ClassLookup {
  /** Set by the sidecar controller. Undefined until it has counted every pod. */
  usage: (id: string) => ClassUsage | undefined = () => undefined;
  /** Set by the heartbeat capability. */
  health: HealthSource = () => Promise.resolve(new Map());
  /** Set by rollouts: the last good version of a class, which is what anything new in `namespace` is given. */
  stable: (latest: TelegrafClass, namespace?: string) => TelegrafClass = (latest) => latest;
  /** Set by rollouts: the last good version from before a restart, for a class that is unreadable now. */
  recorded: (id: string) => TelegrafClass | undefined = () => undefined;

  readonly #sources: (ClassSource | undefined)[] = [];
  readonly #contributors: Contributor[] = [];

  addSource(scope: (typeof SCOPES)[number], source: ClassSource): void {
    this.#sources[SCOPES.indexOf(scope)] = source;
  }

  addContributor(contributor: Contributor): void {
    this.#contributors.push(contributor);
  }

  /** The class in its last good version. */
  find(namespace: string, name: string): ReturnType<ClassLookup['find']> {
    const found = this.findLatest(namespace, name);
    return found && 'id' in found ? this.stable(found, namespace) : found;
  }

  /** The class as it is written now, whether or not that version has proved itself. */
  findLatest(namespace: string, name: string): ReturnType<ClassLookup['find']> {
    for (const source of this.#sources) {
      const found = source?.find(namespace, name);
      if (found) return found;
    }
    return undefined;
  }

  /** The last good version of the class that this one's name would mean without it. */
  hiddenBy({ id, name }: TelegrafClass): TelegrafClass | undefined {
    const [scope, namespace = ''] = id.split('/').slice(0, -1);
    const wider = this.#sources.slice(SCOPES.findIndex((each) => each === scope) + 1);
    const found = wider.map((source) => source?.find(namespace, name)).find(Boolean);
    return found && 'id' in found ? this.stable(found, namespace) : undefined;
  }

  names(namespace: string): string[] {
    return [...new Set(this.#sources.flatMap((source) => source?.names(namespace) ?? []))];
  }

  /** Every class, as it is written now. */
  list(): TelegrafClass[] {
    return this.#sources.flatMap((source) => source?.list() ?? []);
  }

  subjectOf(id: string): EventSubject | undefined {
    return this.#sources.map((source) => source?.subjectOf?.(id)).find(Boolean);
  }

  additions(agent: Agent): Addition[] {
    return this.#contributors.flatMap((contribute) => contribute(agent) ?? []);
  }
}
