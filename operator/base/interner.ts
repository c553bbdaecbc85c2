/** Shares one copy among equal pieces of JSON data, for as long as anything uses it. */
export class Interner<Value extends object> {
  readonly #copies = new Map<string, WeakRef<Value>>();
  readonly #unused = new FinalizationRegistry<string>((key) => {
    if (!this.#copies.get(key)?.deref()) this.#copies.delete(key);
  });

  share(value: Value): Value {
    const key = JSON.stringify(value);
    const known = this.#copies.get(key)?.deref();
    if (known) return known;
    this.#copies.set(key, new WeakRef(value));
    this.#unused.register(value, key);
    return value;
  }
}
