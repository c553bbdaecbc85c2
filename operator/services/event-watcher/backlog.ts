import { RecentIds } from './recent-ids.ts';
import type { Observation } from './rows.ts';

export interface BacklogLimits {
  /** The estimated memory of the rows that are not yet stored. */
  bytes: number;
  rememberedIds: number;
}

const LIMITS: BacklogLimits = { bytes: 48 * 2 ** 20, rememberedIds: 200_000 };
/** A row's objects, and its entries in the collections below. */
const ROW_OVERHEAD_BYTES = 600;

/** Holds each row from when it is first seen until Arc has stored it, and ignores it when it is seen again. */
export class Backlog {
  /** Rows that Arc does not have. */
  readonly unsent: Observation[] = [];
  /** Rows that Arc may have, which must be looked up before they are sent. */
  readonly doubtful: Observation[] = [];
  /** Those rows, and the ones that are being looked up or wait for Arc's flush. */
  readonly #held = new Set<string>();
  readonly #stored: RecentIds;
  readonly #maxBytes: number;
  #bytes = 0;

  constructor(limits = LIMITS) {
    this.#stored = new RecentIds(limits.rememberedIds);
    this.#maxBytes = limits.bytes;
  }

  get size(): number {
    return this.#held.size;
  }

  /** A list can wait and a watch cannot, so lists leave half of the memory to the watches. */
  get hasRoomForList(): boolean {
    return this.#bytes < this.#maxBytes / 2;
  }

  /** `mayPredate` means that an earlier watcher may have stored the row. Returns false if there is no room. */
  add(observation: Observation, mayPredate: boolean): boolean {
    const { row, isTimeEstimated } = observation;
    if (this.#held.has(row.event_id)) return true;
    if (this.#stored.has(row)) {
      this.#stored.add(row);
      return true;
    }
    if (this.#bytes >= this.#maxBytes) return false;
    this.#held.add(row.event_id);
    this.#bytes += sizeOf(observation);
    const isDoubtful = mayPredate || isTimeEstimated || this.#stored.mayHaveForgotten(row);
    (isDoubtful ? this.doubtful : this.unsent).push(observation);
    return true;
  }

  markStored(observation: Observation): void {
    this.#held.delete(observation.row.event_id);
    this.#bytes -= sizeOf(observation);
    this.#stored.add(observation.row);
  }
}

/** A character takes up to two bytes. */
function sizeOf({ row }: Observation): number {
  const lengths = Object.values(row).map((value) => (typeof value === 'string' ? value.length : 0));
  return lengths.reduce((sum, length) => sum + 2 * length, ROW_OVERHEAD_BYTES);
}
