import type { EventSubject } from '../kube/events.ts';
import type { Addition, Agent, ClassLookup, TelegrafClass } from '../telegraf/class.ts';

type FindResult = ReturnType<ClassLookup['find']>;

/** The classes of one scope: TelegrafClasses, ClusterTelegrafClasses or class files. */
export interface ClassSource extends ClassLookup {
  /** The first part of the id of each of its classes. */
  readonly scope: 'namespace' | 'cluster' | 'file';
  /** Every usable class. */
  list(): TelegrafClass[];
  /** The resource that gets the events about a class. */
  subjectOf?(id: string): EventSubject | undefined;
  /** Called when a class is added, changed or removed. */
  onChange(listener: (name: string) => void): void;
}

/** Knows the last version of each class that was rolled out successfully. */
export interface StableVersions {
  /** `shadowed` gives the lower-precedence class of the same name, if there is one. */
  stable(
    latest: TelegrafClass,
    namespace: string | undefined,
    shadowed: () => TelegrafClass | undefined,
  ): TelegrafClass;
  onChange(listener: (name: string) => void): void;
}

/** Adds config to agents whatever their class, such as the heartbeat output. */
export interface ConfigContributor {
  contribute(agent: Agent): Addition | undefined;
  /** Called when it would now add something else. */
  onChange(listener: () => void): void;
}

export interface ClassRegistryParts {
  /** In order of precedence. */
  sources: readonly ClassSource[];
  versions: StableVersions;
  contributors: readonly ConfigContributor[];
}

/** Resolves class names for the webhook and for every controller that renders a Telegraf config. */
export class ClassRegistry implements ClassLookup {
  readonly #parts: ClassRegistryParts;

  constructor(parts: ClassRegistryParts) {
    this.#parts = parts;
  }

  /** The stable version of a class, which is what a new pod in that namespace gets. */
  find(namespace: string, name: string): FindResult {
    const found = this.findLatest(namespace, name);
    return found && 'id' in found ? this.stable(found, namespace) : found;
  }

  /** The class as it is written now, even if its rollout has not finished. */
  findLatest(namespace: string, name: string): FindResult {
    return findIn(this.#parts.sources, namespace, name);
  }

  stable(latest: TelegrafClass, namespace?: string): TelegrafClass {
    return this.#parts.versions.stable(latest, namespace, () => this.#shadowedBy(latest));
  }

  names(namespace: string): string[] {
    return [...new Set(this.#parts.sources.flatMap((source) => source.names(namespace)))];
  }

  /** The latest version of every class. */
  list(): TelegrafClass[] {
    return this.#parts.sources.flatMap((source) => source.list());
  }

  subjectOf(id: string): EventSubject | undefined {
    return this.#parts.sources.map((source) => source.subjectOf?.(id)).find(Boolean);
  }

  additions(agent: Agent): Addition[] {
    return this.#parts.contributors.flatMap((contributor) => contributor.contribute(agent) ?? []);
  }

  /** Called when `find` or `findLatest` may give something else for that name. */
  onClassChange(listener: (name: string) => void): void {
    for (const part of [...this.#parts.sources, this.#parts.versions]) part.onChange(listener);
  }

  onAdditionsChange(listener: () => void): void {
    for (const contributor of this.#parts.contributors) contributor.onChange(listener);
  }

  #shadowedBy({ id, name }: TelegrafClass): TelegrafClass | undefined {
    const { sources } = this.#parts;
    const [scope, namespace = ''] = id.split('/').slice(0, -1);
    const lower = sources.slice(sources.findIndex((source) => source.scope === scope) + 1);
    const found = findIn(lower, namespace, name);
    return found && 'id' in found ? this.stable(found, namespace) : undefined;
  }
}

function findIn(sources: readonly ClassSource[], namespace: string, name: string): FindResult {
  for (const source of sources) {
    const found = source.find(namespace, name);
    if (found) return found;
  }
  return undefined;
}
