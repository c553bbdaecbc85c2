import { isUtf8 } from 'node:buffer';
import { PbfReader } from 'pbf';
import { HttpError } from '../../../base/http-error.ts';

const WIRE = { varint: 0, fixed64: 1, bytes: 2, fixed32: 5 };
const WIRE_TYPES = Object.values(WIRE);
/** An item can take two bytes in a request and fifty in memory. */
const MAX_ITEMS = 500_000;
/** A string of a whole request would need fresh pages of memory each time. */
const WINDOW_BYTES = 8192;

/** Prometheus marks the end of a series with this NaN. A JavaScript number does not keep a NaN's bits. */
export const STALE_MARKER = { low: 0x00000002, high: 0x7ff00000 };

export function malformed(problem: string): HttpError {
  return new HttpError(400, `The body is not a valid protobuf message: ${problem}.`);
}

/** For a repeated field. */
export function append<Item>(list: Item[], item: Item): void {
  if (list.push(item) <= MAX_ITEMS) return;
  throw new HttpError(413, `A repeated field has more than ${MAX_ITEMS} items. Send smaller requests.`);
}

/** Reads protobuf fields with pbf, and adds the checks of lengths and wire types that pbf leaves out. */
export class MessageReader {
  readonly length: number;
  readonly #pbf: PbfReader;
  readonly #bytes: Buffer;
  /** A part of the bytes as Latin-1. Slicing it is several times faster than decoding each string. */
  #window = '';
  #windowStart = 0;

  constructor(bytes: Uint8Array) {
    this.length = bytes.length;
    this.#pbf = new PbfReader(bytes);
    this.#bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** The number of the next field, or 0 at the `end` of the message. A field that was not read is skipped. */
  next(end: number): number {
    const pbf = this.#pbf;
    let field: number;
    try {
      field = pbf.nextField(end);
    } catch {
      throw malformed('a number is cut off');
    }
    if (field === 0 ? pbf.pos !== end : pbf.pos >= end) throw malformed('a field has the wrong length');
    if (field !== 0 && !WIRE_TYPES.includes(pbf.type)) throw malformed(`field ${field} has an unknown type`);
    return field;
  }

  /** Enters an embedded message, and returns its end. */
  enter(): number {
    this.#expect(WIRE.bytes);
    const end = this.#varint(false) + this.#pbf.pos;
    if (end > this.length) throw malformed('a field is cut off');
    return end;
  }

  /** Skips an embedded message, and returns whether it has any content. */
  skip(): boolean {
    const end = this.enter();
    const hasContent = end > this.#pbf.pos;
    this.#pbf.pos = end;
    return hasContent;
  }

  integer(): number {
    this.#expect(WIRE.varint);
    return this.#varint(true);
  }

  /** Appends to a repeated field, which may or may not be packed. */
  integers(list: number[]): void {
    if (this.#pbf.type === WIRE.varint) {
      append(list, this.integer());
      return;
    }
    const end = this.enter();
    while (this.#pbf.pos < end) append(list, this.#varint(true));
    if (this.#pbf.pos > end) throw malformed('a number is cut off');
  }

  sampleValue(): number | 'stale' {
    this.#expect(WIRE.fixed64);
    const { pos, dataView } = this.#pbf;
    if (pos + 8 > this.length) throw malformed('a number is cut off');
    const value = this.#pbf.readDouble();
    const isStale =
      dataView.getUint32(pos, true) === STALE_MARKER.low &&
      dataView.getUint32(pos + 4, true) === STALE_MARKER.high;
    return isStale ? 'stale' : value;
  }

  /** Undefined if it is not UTF-8. pbf would replace the invalid bytes, and drop a byte order mark. */
  text(): string | undefined {
    const end = this.enter();
    const start = this.#pbf.pos;
    const bytes = this.#bytes;
    this.#pbf.pos = end;
    let bits = 0;
    for (let index = start; index < end; index++) bits |= bytes[index] ?? 0;
    if (bits < 0x80) return this.#ascii(start, end);
    return isUtf8(bytes.subarray(start, end)) ? bytes.toString('utf8', start, end) : undefined;
  }

  #ascii(start: number, end: number): string {
    if (end > this.#windowStart + this.#window.length) {
      this.#window = this.#bytes.toString('latin1', start, Math.max(end, start + WINDOW_BYTES));
      this.#windowStart = start;
    }
    return this.#window.slice(start - this.#windowStart, end - this.#windowStart);
  }

  #varint(isSigned: boolean): number {
    try {
      return this.#pbf.readVarint(isSigned);
    } catch {
      throw malformed('a number is cut off');
    }
  }

  #expect(type: number): void {
    if (this.#pbf.type !== type) throw malformed('a field has the wrong type');
  }
}
