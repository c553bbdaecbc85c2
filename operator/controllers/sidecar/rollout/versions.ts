import { EventEmitter, once } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { SECOND } from '../../../base/time.ts';
import type { Cache } from '../../../kube/cache.ts';
import { keyOf } from '../../../kube/objects.ts';
import { selectsNamespace } from '../../../kube/selectors.ts';
import { secrets } from '../../../kube/types.ts';
import type { StableVersions } from '../../../runtime/class-registry.ts';
import type { ClusterContext } from '../../../runtime/context.ts';
import type { RolloutStrategy, TelegrafClass } from '../../../telegraf/class.ts';
import { CLASS_RECORD_LABEL } from '../names.ts';
import { buildRecordSecret, readRecord, recordName, type ClassRecord } from './record.ts';

/** Bounded, because a record that someone deletes immediately may never be seen. */
const WATCH_TIMEOUT_MS = 30 * SECOND;

type Version = Pick<
  TelegrafClass,
  'revision' | 'definition' | 'secrets' | 'secretSources' | 'namespaceSelector'
>;

/** The last good version of each class. Every replica reads these; only the leader writes them. */
export class ClassVersions implements StableVersions {
  readonly records: Cache<ClassRecord>;
  readonly #context: ClusterContext;
  readonly #namespaces: Cache<Record<string, string>>;
  readonly #defaultStrategy: RolloutStrategy;
  /** So that a class keeps its identity, and with it whatever has been parsed from it. */
  readonly #stable = new WeakMap<TelegrafClass, { from: Version; stable: TelegrafClass }>();
  readonly #recorded = new WeakMap<ClassRecord, TelegrafClass>();
  readonly #changes = new EventEmitter<{ change: [name: string] }>().setMaxListeners(0);
  readonly #keys = new WeakMap<object, string>();

  constructor(context: ClusterContext, defaultStrategy: RolloutStrategy) {
    this.#context = context;
    this.#namespaces = context.caches.namespaceLabels();
    this.#defaultStrategy = defaultStrategy;
    this.records = context.caches.watch(secrets, {
      namespaces: [context.installation.namespace],
      labelSelector: CLASS_RECORD_LABEL,
      project: readRecord,
    });
    this.records.onChange(({ current, previous }) => {
      this.#changes.emit('change', nameIn((current ?? previous)?.id ?? ''));
    });
    context.lifecycle.requireBeforeServing(this.records.synced);
  }

  onChange(listener: (name: string) => void): void {
    this.#changes.on('change', listener);
  }

  strategyOf({ strategy }: TelegrafClass): RolloutStrategy {
    return strategy ?? this.#defaultStrategy;
  }

  recordOf(of: { id: string }): ClassRecord | undefined {
    // Remembered, because every admission comes through here.
    const key = this.#keys.get(of) ?? keyOf(this.#target(of.id));
    this.#keys.set(of, key);
    return this.records.items.get(key);
  }

  isRejected(latest: TelegrafClass): boolean {
    const isStaged = this.strategyOf(latest) !== 'Immediate';
    return isStaged && this.recordOf(latest)?.rejected?.revision === latest.revision;
  }

  /** A new class that shadows another of the same name is rolled out as a change to that one. */
  stable(
    latest: TelegrafClass,
    namespace: string | undefined,
    shadowed: () => TelegrafClass | undefined,
  ): TelegrafClass {
    if (this.strategyOf(latest) === 'Immediate') return latest;
    const from = this.recordOf(latest) ?? shadowed();
    if (!from || from.revision === latest.revision) return latest;
    // A change can take credentials out of a class and open it to others, who must never get the earlier version.
    if (
      namespace &&
      !selectsNamespace(from.namespaceSelector, namespace, this.#namespaces.items.get(namespace))
    ) {
      return shadowed() ?? latest;
    }
    const known = this.#stable.get(latest);
    if (known?.from === from) return known.stable;
    const { revision, definition, secretSources, namespaceSelector } = from;
    const values = secretsFor(from, latest);
    const stable = { ...latest, revision, definition, secrets: values, secretSources, namespaceSelector };
    this.#stable.set(latest, { from, stable });
    return stable;
  }

  /** For a class that cannot be read at all. */
  recorded(id: string): TelegrafClass | undefined {
    const record = this.recordOf({ id });
    if (!record) return undefined;
    const { revision, definition, secrets: values } = record;
    const known = this.#recorded.get(record) ?? {
      id,
      name: nameIn(id),
      revision,
      definition,
      secrets: values,
    };
    this.#recorded.set(record, known);
    return known;
  }

  /** Writes only what differs. It waits for the watch, so that the next sync cannot put the earlier record back. */
  async save(
    { id, revision, definition, secrets: values, secretSources, namespaceSelector }: TelegrafClass,
    rejected?: ClassRecord['rejected'],
  ): Promise<void> {
    const { client, installation, lifecycle } = this.#context;
    const record: ClassRecord = {
      format: 1,
      id,
      revision,
      definition,
      secrets: values,
      secretSources,
      namespaceSelector,
      rejected,
    };
    const secret = buildRecordSecret(installation.namespace, record);
    const isCached = (): boolean => isDeepStrictEqual(readRecord(secret), this.recordOf({ id }));
    if (isCached()) return;
    await client.apply(secrets, secret);
    const signal = AbortSignal.any([lifecycle.signal, AbortSignal.timeout(WATCH_TIMEOUT_MS)]);
    while (!isCached() && !signal.aborted)
      await once(this.#changes, 'change', { signal }).catch(() => undefined);
  }

  async forget(id: string): Promise<void> {
    await this.#context.client.delete(secrets, this.#target(id));
  }

  #target(id: string): { namespace: string; name: string } {
    return { namespace: this.#context.installation.namespace, name: recordName(id) };
  }
}

function nameIn(id: string): string {
  return id.slice(id.lastIndexOf('/') + 1);
}

/** Values go on rotating during a rollout, but a credential for a new address must never reach the old one. */
function secretsFor(earlier: Version, latest: Version): Record<string, string> {
  const rotated = Object.entries(latest.secrets).filter(
    ([name]) =>
      earlier.secretSources?.[name] !== undefined &&
      earlier.secretSources[name] === latest.secretSources?.[name],
  );
  return { ...earlier.secrets, ...Object.fromEntries(rotated) };
}
