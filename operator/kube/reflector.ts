import { messageOf } from '../base/errors.ts';
import type { Logger } from '../base/log.ts';
import { backoff, SECOND, sleep } from '../base/time.ts';
import { hasStatus, retryAfterMs } from './api-error.ts';
import type { KubeClient, Selection } from './client.ts';
import { keyOf, type KubeObject } from './objects.ts';
import type { ResourceType } from './types.ts';

/** How soon a kind is noticed after its CRD is installed. */
const MISSING_KIND_RETRY_MS = 5 * SECOND;
/** Not served, compacted away, or ahead of a restored etcd: only a new list helps. */
const NEEDS_NEW_LIST = [404, 410, 504];

/** `list` means that the change may be old. `watch` means that it has just happened. */
export type Origin = 'list' | 'watch';

export interface Store<T> {
  keys(): Iterable<string>;
  /** An undefined object is a deletion. */
  set(key: string, object: T | undefined, origin: Origin): void;
}

export interface ReflectorOptions<T extends KubeObject> {
  client: KubeClient;
  log: Logger;
  type: ResourceType<T>;
  selection: Selection;
  store: Store<T>;
  watchSeconds: number;
  /** The list waits for it before the next page, so that a slow consumer can bound its memory. */
  afterPage?: () => Promise<void>;
  onFailure(): void;
}

/**
 * Keeps a store in sync with one collection. The watch starts after the first page of the list, not the last,
 * so a new object is seen immediately even while many old ones are still loading.
 */
export class Reflector<T extends KubeObject> {
  readonly #options: ReflectorOptions<T>;
  readonly #watching = Promise.withResolvers<undefined>();
  readonly #synced = Promise.withResolvers<undefined>();
  /** Keys that the watch has reported during a list, whose pages are therefore out of date. */
  #newerThanList: Set<string> | undefined;
  #failures = 0;
  #served = true;

  constructor(options: ReflectorOptions<T>) {
    this.#options = options;
  }

  get watching(): Promise<void> {
    return this.#watching.promise;
  }

  get synced(): Promise<void> {
    return this.#synced.promise;
  }

  get served(): boolean {
    return this.#served;
  }

  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const round = new AbortController();
      const endRound = (): void => round.abort();
      signal.addEventListener('abort', endRound);
      const pause = await this.#listAndWatch(round.signal).then(
        () => backoff(++this.#failures, 100, 5 * SECOND),
        (error: unknown) => (hasStatus(error, 404) ? this.#notServed() : this.#failed(error, signal)),
      );
      signal.removeEventListener('abort', endRound);
      endRound();
      await sleep(pause, signal);
    }
  }

  async #listAndWatch(signal: AbortSignal): Promise<void> {
    const { client, type, selection, store } = this.#options;
    const vanished = new Set(store.keys());
    const newer = (this.#newerThanList = new Set());
    let watch: Promise<void> | undefined;
    for await (const page of client.with({ signal }).pages(type, selection)) {
      this.#served = true;
      watch ??= this.#watch(page.resourceVersion, signal);
      this.#watching.resolve(undefined);
      for (const object of page.items) {
        const key = keyOf(object.metadata);
        vanished.delete(key);
        if (!newer.has(key)) store.set(key, object, 'list');
      }
      await this.#options.afterPage?.();
    }
    for (const key of vanished.difference(newer)) store.set(key, undefined, 'list');
    // This frame lives as long as the watch does.
    newer.clear();
    vanished.clear();
    this.#newerThanList = undefined;
    this.#synced.resolve(undefined);
    await watch;
  }

  /** Resumes after every failure, and returns when only a new list can help. */
  async #watch(from: string, signal: AbortSignal): Promise<void> {
    const { client, type, selection, store, watchSeconds } = this.#options;
    const query = { ...selection, resourceVersion: from, timeoutSeconds: watchSeconds };
    while (!signal.aborted) {
      const started = Date.now();
      try {
        await client.with({ signal }).watch(type, query, ({ type: change, object }) => {
          query.resourceVersion = object.metadata.resourceVersion ?? query.resourceVersion;
          this.#failures = 0;
          if (change === 'BOOKMARK') return;
          const key = keyOf(object.metadata);
          this.#newerThanList?.add(key);
          store.set(key, change === 'DELETED' ? undefined : object, 'watch');
        });
        // A server that is shutting down ends each watch immediately.
        if (Date.now() - started < SECOND) await sleep(SECOND / 4, signal);
      } catch (error) {
        if (hasStatus(error, ...NEEDS_NEW_LIST)) return;
        await sleep(this.#failed(error, signal), signal);
      }
    }
  }

  /** A kind without its CRD is an empty collection, for now. */
  #notServed(): number {
    const { store } = this.#options;
    this.#served = false;
    for (const key of [...store.keys()]) store.set(key, undefined, 'list');
    this.#watching.resolve(undefined);
    this.#synced.resolve(undefined);
    return MISSING_KIND_RETRY_MS;
  }

  #failed(error: unknown, signal: AbortSignal): number {
    if (signal.aborted) return 0;
    const { log, type, selection } = this.#options;
    log.warn({ kind: type.kind, namespace: selection.namespace, error: messageOf(error) }, 'watch failed');
    this.#options.onFailure();
    return Math.max(backoff(++this.#failures, 100, 5 * SECOND), retryAfterMs(error));
  }
}
