import { Encoder } from '@msgpack/msgpack';

/** A string is stored as VARCHAR, a number as DOUBLE and a bigint as BIGINT. */
type Value = string | number | bigint | boolean;

/** `time` is in microseconds since the epoch. Arc infers the unit from its size, so it must be after 1970-04. */
export type TimedRow<Row> = { time: number } & Record<keyof Row, Value>;

/** Arc takes a column's type from its first value, so a whole number must not be sent as an integer. */
const encoder = new Encoder({ useBigInt64: true, forceIntegerToFloat: true });

/** The rows of a larger batch outlive the young generation, and collecting them then costs more than the requests. */
const MAX_ROWS = 1000;
const MAX_CHARACTERS = 2 ** 20;

/**
 * Rows of one table, in the columnar MessagePack format that Telegraf's outputs.arc sends.
 * Unlike line protocol, it keeps line breaks and empty strings, and compaction never deduplicates its rows.
 */
export class RowBatch<Row extends TimedRow<Row>> {
  readonly table: string;
  readonly rows: Row[] = [];
  #characters = 0;

  constructor(table: string) {
    this.table = table;
  }

  /** Whether it is time to send the batch. It still accepts rows. */
  get isFull(): boolean {
    return this.rows.length >= MAX_ROWS || this.#characters >= MAX_CHARACTERS;
  }

  /** Every row must have the same columns. `characters` is the length of its text, where that can be large. */
  add(row: Row, characters = 0): void {
    this.rows.push(row);
    this.#characters += characters;
  }

  /** The result is valid until the next call, on any batch. */
  encode(): Uint8Array {
    const names = Object.keys(this.rows[0] ?? {}) as (keyof Row)[];
    const columns = Object.fromEntries(names.map((name) => [name, this.rows.map((row) => row[name])]));
    return encoder.encodeSharedRef({ m: this.table, columns });
  }
}
