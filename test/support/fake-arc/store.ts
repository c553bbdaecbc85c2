import { HOUR } from '../../../operator/base/time.ts';

export type Row = { time: number } & Record<string, unknown>;

const PAIR = /((?:\\.|[^=,\\])+)=("(?:\\.|[^"\\])*"|(?:\\.|[^,\\])*)/g;
const LINE = /^([A-Za-z][\w-]*)((?:,(?:\\.|[^ \\])+)?) ((?:"(?:\\.|[^"\\])*"|\\.|[^ "\\])+)(?: (\d+))?$/s;
const unescape = (text) => text.replace(/\\([ ,="\\])/g, '$1');

/** Rows as Arc keeps them: buffered at first, then in files that each hold part of one hour. */
export class Store {
  /** Both by `database.measurement`. */
  readonly #buffers = new Map<string, Row[]>();
  readonly #files = new Map<string, Row[][]>();

  /** What Arc counts of its flushes since it started. */
  counts = { files: 0, failures: 0 };
  /** Called for each file. If it throws, the file's rows are lost, as in Arc. */
  writeFile: (rows: Row[]) => void = () => undefined;

  append(table: string, rows: Row[]): void {
    this.#buffers.set(table, [...(this.#buffers.get(table) ?? []), ...rows]);
  }

  /** False if no line is valid. */
  appendLines(database: string, text: string): boolean {
    const lines = text.split('\n').flatMap((line) => (LINE.test(line) ? [LINE.exec(line)] : []));
    for (const [, measurement, tags, fields, nanoseconds] of lines) {
      const pairs = (part, read) =>
        [...part.matchAll(PAIR)].map(([, key, value]) => [unescape(key), read(value)]);
      const time = nanoseconds ? Number(BigInt(nanoseconds) / 1_000_000n) : Date.now();
      const columns = Object.fromEntries([...pairs(tags, unescape), ...pairs(fields, readField)]);
      this.append(`${database}.${measurement}`, [{ time, ...columns }]);
    }
    return lines.length > 0;
  }

  /** One or more `{ m, columns }`, as Telegraf sends them. */
  appendColumns(database: string, messages): void {
    for (const { m, columns } of [messages].flat()) {
      const rowAt = (index) =>
        Object.fromEntries(Object.keys(columns).map((name) => [name, columns[name][index]]));
      this.append(
        `${database}.${m}`,
        columns.time.map((_, index) => rowAt(index)),
      );
    }
  }

  /** False if any of it failed. */
  flush(): boolean {
    const { failures } = this.counts;
    for (const [table, rows] of this.#buffers) {
      const files = [...Map.groupBy(rows, ({ time }) => Math.floor(time / HOUR)).values()];
      try {
        for (const file of files) this.writeFile(file);
        this.#files.set(table, [...(this.#files.get(table) ?? []), ...files]);
        this.counts.files += files.length;
      } catch {
        this.counts.failures++;
      }
    }
    this.dropBuffers();
    return this.counts.failures === failures;
  }

  /** Each as `[database, measurement]`. */
  tables(): string[][] {
    return [...this.#files.keys()].sort().map((table) => table.split('.'));
  }

  dropBuffers(): void {
    this.#buffers.clear();
  }

  /** The flushed rows of a half-open range. Undefined if the table has no files. */
  rows(table: string, start = -Infinity, end = Infinity): Row[] | undefined {
    const files = this.#files.get(table);
    return files?.length ? files.flat().filter(({ time }) => time >= start && time < end) : undefined;
  }

  /** Counts, and unless it is a dry run deletes, the rows of files that are wholly older than the cutoff. */
  expire({ database, measurement }, cutoff: number, isDryRun: boolean): number {
    const isOld = (file) => file.every(({ time }) => time < cutoff);
    let count = 0;
    for (const [table, files] of this.#files) {
      if (measurement ? table !== `${database}.${measurement}` : !table.startsWith(`${database}.`)) continue;
      count += files.filter(isOld).flat().length;
      if (!isDryRun)
        this.#files.set(
          table,
          files.filter((file) => !isOld(file)),
        );
    }
    return count;
  }

  /** Knows only the few forms of SQL that the operator and its tests send. */
  select(sql: string, database: string | undefined): { columns: string[]; data: unknown[][] } {
    const constant = /^SELECT (\d+)(?: AS (\w+))?$/i.exec(sql);
    if (constant) return { columns: [constant[2] ?? constant[1]], data: [[Number(constant[1])]] };
    const form =
      /^SELECT (count\(\*\) AS \w+|\w+(?:, \w+)*) FROM ([\w.]+)(?: WHERE epoch_ms\(time\) >= (\d+) AND epoch_ms\(time\) < (\d+))?(?: LIMIT (\d+))?$/;
    const [, list, table, start = 0, end = Infinity, limit = Infinity] = form.exec(sql) ?? [];
    if (!list) throw new Error(`Parser Error: the fake Arc does not know this SQL: ${sql}`);
    const rows = this.rows(database ? `${database}.${table}` : table, Number(start), Number(end));
    if (!rows) return { columns: [], data: [] };
    if (list.startsWith('count')) return { columns: [list.split(' AS ')[1]], data: [[rows.length]] };
    const columns = list.split(', ');
    return {
      columns,
      data: rows.slice(0, Number(limit)).map((row) => columns.map((name) => row[name] ?? null)),
    };
  }
}

function readField(text: string): unknown {
  if (text.startsWith('"')) return unescape(text.slice(1, -1));
  return /^[tf]/i.test(text) ? /^t/i.test(text) : parseFloat(text);
}
