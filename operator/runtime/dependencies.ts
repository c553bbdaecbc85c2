import type { Cache } from '../kube/cache.ts';

/** Remembers what each resource read in its last reconcile, and requeues it when any of that changes. */
export class Dependencies {
  readonly #requeue: (dependent: string) => void;
  /** For each cache: the keys that each dependent read. */
  readonly #readers = new Map<Cache<unknown>, Map<string, Set<string>>>();

  constructor(requeue: (dependent: string) => void) {
    this.#requeue = requeue;
  }

  add(dependent: string, cache: Cache<unknown>, key: string): void {
    const readers = this.#readers.get(cache) ?? this.#follow(cache);
    readers.set(dependent, (readers.get(dependent) ?? new Set<string>()).add(key));
  }

  forget(dependent: string): void {
    for (const readers of this.#readers.values()) readers.delete(dependent);
  }

  #follow(cache: Cache<unknown>): Map<string, Set<string>> {
    const readers = new Map<string, Set<string>>();
    this.#readers.set(cache, readers);
    cache.onChange(({ key }) => {
      for (const [dependent, keys] of readers) if (keys.has(key)) this.#requeue(dependent);
    });
    return readers;
  }
}
