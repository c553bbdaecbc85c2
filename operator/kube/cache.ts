import { isDeepStrictEqual } from 'node:util';
import type { Logger } from '../base/log.ts';
import type { KubeClient, Selection } from './client.ts';
import { nameOf, type KubeObject } from './objects.ts';
import { Reflector, type Origin } from './reflector.ts';
import type { ResourceType } from './types.ts';

export interface Change<View> {
  key: string;
  /** Undefined after a deletion. */
  current: View | undefined;
  previous: View | undefined;
  origin: Origin;
}

/** A live, read-only view of a collection, by `keyOf`. */
export interface Cache<View> {
  readonly items: ReadonlyMap<string, View>;
  /** From here on no change is missed, though older objects may still be loading. */
  readonly watching: Promise<unknown>;
  /** Every object has loaded. */
  readonly synced: Promise<unknown>;
  readonly isSynced: boolean;
  /** False while the cluster has no such kind. */
  readonly isServed: boolean;
  /** Called for each later change to a view. Changes to fields outside the view are not reported. */
  onChange(listener: (change: Change<View>) => void): void;
}

export interface CacheOptions<T, View> extends Omit<Selection, 'namespace'> {
  /** Absent for the whole cluster. */
  namespaces?: readonly string[];
  /** Selects the fields to cache. Returning undefined leaves the object out. */
  project: (object: T) => View | undefined;
  /** How long a silent connection can go unnoticed. */
  watchSeconds?: number;
}

export interface CacheEnvironment {
  client: KubeClient;
  log: Logger;
  signal: AbortSignal;
  onFailure?: (type: ResourceType) => void;
}

/** Starts following a collection, until the signal aborts. */
export function watchCache<T extends KubeObject, View>(
  { client, log, signal, onFailure }: CacheEnvironment,
  type: ResourceType<T>,
  { namespaces, project, watchSeconds = 60, ...selectors }: CacheOptions<T, View>,
): Cache<View> {
  const items = new Map<string, View>();
  const listeners: ((change: Change<View>) => void)[] = [];

  function set(key: string, object: T | undefined, origin: Origin): void {
    try {
      const current = object && project(object);
      const previous = items.get(key);
      if (isDeepStrictEqual(current, previous)) return;
      if (current === undefined) items.delete(key);
      else items.set(key, current);
      for (const listener of listeners) listener({ key, current, previous, origin });
    } catch (error) {
      // One malformed object must not stop the watch for all the others.
      log.error({ kind: type.kind, key, err: error }, 'could not handle a change');
    }
  }

  const scopes = type.namespaced && namespaces ? namespaces : [undefined];
  const reflectors = scopes.map((namespace) => {
    const keys = (): Iterable<string> =>
      items.keys().filter((key) => !namespace || key.startsWith(`${namespace}/`));
    return new Reflector({
      client,
      log,
      type,
      selection: { ...selectors, namespace },
      store: { keys, set },
      watchSeconds,
      onFailure: () => onFailure?.(type),
    });
  });
  for (const reflector of reflectors) void reflector.run(signal);

  let isSynced = false;
  return {
    items,
    watching: Promise.all(reflectors.map((reflector) => reflector.watching)),
    synced: Promise.all(reflectors.map((reflector) => reflector.synced)).then(() => (isSynced = true)),
    get isSynced() {
      return isSynced;
    },
    get isServed() {
      return reflectors.every((reflector) => reflector.served);
    },
    onChange: (listener) => listeners.push(listener),
  };
}

export type ByNamespace<View> = Map<string, Map<string, View>>;

/** Call it before the cache has loaded anything. */
export function indexByNamespace<View>(cache: Cache<View>): ByNamespace<View> {
  const index: ByNamespace<View> = new Map();
  cache.onChange(({ key, current }) => {
    const { namespace = '' } = nameOf(key);
    const views = index.get(namespace) ?? new Map<string, View>();
    if (current === undefined) views.delete(key);
    else views.set(key, current);
    if (views.size > 0) index.set(namespace, views);
    else index.delete(namespace);
  });
  return index;
}
