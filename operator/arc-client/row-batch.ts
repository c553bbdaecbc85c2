import { decode, Encoder } from '@msgpack/msgpack';

/** A string is stored as VARCHAR, a number as DOUBLE and a bigint as BIGINT. */
type Value = string | number | bigint | boolean;

/** `time` is in microseconds since the epoch. Arc infers the unit from its size, so it must be after April 1970. */
export type TimedRow<Row> = { time: number } & Record<keyof Row, Value>;

/** Arc takes a column's type from its first value, so a whole number must not be sent as an integer. */
const encoder = new Encoder({ useBigInt64: true, forceIntegerToFloat: true });

const MAX_ROWS = 5000;
const MAX_BYTES = 2 ** 20;

/** MessagePack's type bytes for a map and an array with a 32-bit length. */
const MAP = 0xdf;
const ARRAY = 0xdd;

/**
 * Rows of one table, in the columnar MessagePack format that Telegraf's outputs.arc sends.
 * Unlike line protocol, it keeps line breaks and empty strings, and compaction never deduplicates its rows.
 *
 * Values are encoded as they are added. Kept as objects, they would outlive the young generation, and
 * collecting them would take a quarter of the log reader's CPU time.
 */
export class RowBatch<Row extends TimedRow<Row>> {
  readonly table: string;
  #columns: Column[] = [];
  #length = 0;
  /** Reused, because a new buffer of this size costs a page fault for every 4 KiB. */
  #encoded = Buffer.alloc(0);

  constructor(table: string) {
    this.table = table;
  }

  get length(): number {
    return this.#length;
  }

  /** Whether it is time to send the batch. It still accepts rows. */
  get isFull(): boolean {
    return this.#length >= MAX_ROWS || this.#columns.reduce((sum, { size }) => sum + size, 0) >= MAX_BYTES;
  }

  /** Every row must have the same columns, in the same order. */
  add(row: Row): void {
    let index = 0;
    for (const name in row) {
      const column = (this.#columns[index++] ??= new Column(name));
      if (column.name !== name) throw new TypeError(`expected the column ${column.name}, and got ${name}`);
      column.add(row[name]);
    }
    this.#length++;
  }

  /** Empties the batch, and keeps its memory for the next rows. */
  clear(): void {
    for (const column of this.#columns) column.clear();
    this.#length = 0;
  }

  /** `{m: table, columns: {name: [values]}}`. The result is valid until the next call. */
  encode(): Buffer {
    const text = (value: string): Uint8Array => encoder.encode(value);
    const parts = [
      ...[header(MAP, 2), text('m'), text(this.table), text('columns'), header(MAP, this.#columns.length)],
      ...this.#columns.flatMap((column) => [text(column.name), header(ARRAY, this.#length), column.bytes()]),
    ];
    const size = parts.reduce((sum, { length }) => sum + length, 0);
    if (size > this.#encoded.length) this.#encoded = Buffer.allocUnsafeSlow(2 * size);
    let offset = 0;
    for (const part of parts) {
      this.#encoded.set(part, offset);
      offset += part.length;
    }
    return this.#encoded.subarray(0, size);
  }

  rows(): Row[] {
    const { columns } = decode(this.encode(), { useBigInt64: true }) as { columns: Record<string, Value[]> };
    const entries = Object.entries(columns);
    const rowAt = (index: number): unknown =>
      Object.fromEntries(entries.map(([name, values]) => [name, values[index]]));
    return Array.from({ length: this.#length }, (_, index) => rowAt(index) as Row);
  }
}

/** Most columns repeat their last value, which is then encoded once and copied. */
class Column {
  readonly name: string;
  #buffer = Buffer.allocUnsafeSlow(1024);
  #written = 0;
  #last: Value | undefined;
  #lastSize = 0;
  #repeats = 0;

  constructor(name: string) {
    this.name = name;
  }

  get size(): number {
    return this.#written + this.#repeats * this.#lastSize;
  }

  add(value: Value): void {
    if (Object.is(value, this.#last)) {
      this.#repeats++;
      return;
    }
    this.#writeRepeats();
    const bytes = encoder.encodeSharedRef(value);
    this.#reserve(this.#written + bytes.length);
    this.#buffer.set(bytes, this.#written);
    this.#written += bytes.length;
    this.#last = value;
    this.#lastSize = bytes.length;
  }

  bytes(): Buffer {
    this.#writeRepeats();
    return this.#buffer.subarray(0, this.#written);
  }

  clear(): void {
    this.#written = this.#repeats = 0;
    this.#last = undefined;
  }

  #writeRepeats(): void {
    if (this.#repeats === 0) return;
    const { size } = this;
    this.#reserve(size);
    this.#buffer.fill(
      this.#buffer.subarray(this.#written - this.#lastSize, this.#written),
      this.#written,
      size,
    );
    this.#written = size;
    this.#repeats = 0;
  }

  #reserve(size: number): void {
    if (size <= this.#buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * size);
    this.#buffer.copy(larger, 0, 0, this.#written);
    this.#buffer = larger;
  }
}

function header(type: number, length: number): Buffer {
  const bytes = Buffer.of(type, 0, 0, 0, 0);
  bytes.writeUInt32BE(length, 1);
  return bytes;
}
