/**
 * Replicas of a workload arrive close together, in a list or a burst, so a small cache finds nearly every
 * duplicate.
 */
const MAX_ENTRIES = 2000;

/** Shares one copy among equal pieces of JSON data. */
export class Interner<Value> {
  readonly #copies = new Map<string, Value>();

  share(value: Value): Value {
    const key = typeof value === 'string' ? value : JSON.stringify(value);
    const known = this.#copies.get(key);
    if (known !== undefined) return known;
    if (this.#copies.size >= MAX_ENTRIES) this.#copies.clear();
    this.#copies.set(key, value);
    return value;
  }
}
