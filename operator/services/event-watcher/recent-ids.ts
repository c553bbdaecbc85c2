import type { EventRow } from './rows.ts';

/** The ids of the rows that were last seen or stored, in bounded memory. The older half is forgotten at once. */
export class RecentIds {
  readonly #generationSize: number;
  #young = { ids: new Set<string>(), latest: 0 };
  #old = { ids: new Set<string>(), latest: 0 };
  #forgottenUntil = 0;

  constructor(capacity: number) {
    this.#generationSize = capacity / 2;
  }

  has({ event_id: id }: EventRow): boolean {
    return this.#young.ids.has(id) || this.#old.ids.has(id);
  }

  /** If false, `has` is the whole truth about this row. */
  mayHaveForgotten({ time }: EventRow): boolean {
    return time <= this.#forgottenUntil;
  }

  add({ event_id: id, time }: EventRow): void {
    if (this.#young.ids.size >= this.#generationSize) {
      this.#forgottenUntil = Math.max(this.#forgottenUntil, this.#old.latest);
      this.#old = this.#young;
      this.#young = { ids: new Set(), latest: 0 };
    }
    this.#young.ids.add(id);
    this.#young.latest = Math.max(this.#young.latest, time);
  }
}
