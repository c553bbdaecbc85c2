// Writes to Arc in its columnar MessagePack, fast enough to replay a day.
import { request } from 'undici';
import type { ArcProgram } from '../../arc/program.ts';
import { DATABASE } from './programs.ts';

/** MessagePack's bytes for each kind of value, in its longest form. */
const TYPE = { map: 0xdf, array: 0xdd, text: 0xdb, float: 0xcb, integer: 0xd3 };
const CELL_BYTES = 9;

function header(type: number, length: number): Buffer {
  const bytes = Buffer.from([type, 0, 0, 0, 0]);
  bytes.writeUInt32BE(length, 1);
  return bytes;
}

function text(value: string): Buffer {
  return Buffer.concat([header(TYPE.text, Buffer.byteLength(value)), Buffer.from(value)]);
}

/** Rows that are sent again and again with other numbers. One buffer serves, which spares the collector. */
export class Batch {
  readonly #body: Buffer;
  readonly #length: number;
  /** Where the cells of the time, and then of each field, begin. */
  readonly #starts: number[] = [];

  constructor(table: string, tags: Record<string, readonly string[]>, fields: readonly string[]) {
    const columns = Object.entries(tags);
    const length = (this.#length = columns[0]?.[1].length ?? 0);
    const opening = [header(TYPE.map, 2), text('m'), text(table), text('columns')];
    let body = Buffer.concat([
      ...opening,
      header(TYPE.map, 1 + columns.length + fields.length),
      ...columns.flatMap(([name, values]) => [text(name), header(TYPE.array, length), ...values.map(text)]),
    ]);
    for (const name of ['time', ...fields]) {
      const cells = Buffer.alloc(CELL_BYTES * length, TYPE.float);
      body = Buffer.concat([body, text(name), header(TYPE.array, length), cells]);
      this.#starts.push(body.length - cells.length);
    }
    this.#body = body;
  }

  async send(arc: ArcProgram, timeMs: number, valueAt: (row: number) => number): Promise<void> {
    const [times = 0, ...fields] = this.#starts;
    const time = Buffer.alloc(CELL_BYTES, TYPE.integer);
    time.writeBigInt64BE(BigInt(timeMs), 1);
    const body = this.#body.fill(time, times, times + CELL_BYTES * this.#length);
    for (const start of fields) {
      for (let row = 0; row < this.#length; row++)
        body.writeDoubleBE(valueAt(row), start + CELL_BYTES * row + 1);
    }
    const headers = {
      authorization: `Bearer ${arc.adminToken}`,
      'content-type': 'application/msgpack',
      'x-arc-database': DATABASE,
    };
    const reply = await request(`${arc.url}/api/v1/write/msgpack`, { method: 'POST', headers, body });
    const said = await reply.body.text();
    if (reply.statusCode >= 300) throw new Error(`Arc answered ${reply.statusCode}: ${said}`);
  }
}
