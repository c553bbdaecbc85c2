// A node's directories with the log reader on them, for benchmarks and tests.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SETTINGS_FILE, type ReaderSettings } from '../../../operator/services/log-reader/settings.ts';
import { SimulatedContainer } from '../../../operator/services/log-reader/testdata/kubelet.ts';
import type { ArcProgram } from '../../arc/program.ts';
import { Daemon } from '../../control-plane/daemon.ts';

export class SimulatedNode {
  readonly logs: string;
  readonly state: string;
  readonly secret: string;
  readonly reader: Daemon;
  readonly #bundle: string;

  constructor(directory: string, bundle: string) {
    this.logs = join(directory, 'pods');
    this.state = join(directory, 'state');
    this.secret = join(directory, 'secret');
    for (const path of [this.logs, this.state, this.secret]) mkdirSync(path, { recursive: true });
    this.reader = new Daemon(join(directory, 'reader'));
    this.#bundle = bundle;
  }

  /** `name` is NAMESPACE/POD/CONTAINER. */
  container(name: string, options?: { uid?: string; restart?: number }): SimulatedContainer {
    return new SimulatedContainer(this.logs, name, options);
  }

  /** Writes the files of the reader's Secret. */
  mount(data: Record<string, string>): void {
    for (const [name, content] of Object.entries(data)) writeFileSync(join(this.secret, name), content);
  }

  /** Has the reader store every log in a database of this Arc. */
  connect(arc: ArcProgram, database: string, flushMs: number): void {
    const settings: ReaderSettings = {
      arc: { url: arc.url, database, flushMs, tokenFile: 'token' },
      selection: { logTypes: ['application'], include: [], exclude: [], own: { namespace: 'a', name: 'b' } },
      multiline: false,
    };
    this.mount({ [SETTINGS_FILE]: JSON.stringify(settings), token: arc.adminToken });
  }

  /** Returns the reader's process id. */
  async start(flags: readonly string[] = ['--no-pod-annotations']): Promise<number> {
    this.reader.start(process.execPath, [
      this.#bundle,
      'ship-logs',
      ...['--settings-dir', this.secret, '--state-dir', this.state, '--logs-dir', this.logs],
      ...['--node-name', 'node-1', '--pod-name', 'reader-1', '--pod-uid', 'uid-1'],
      ...['--metrics-bind-address', '127.0.0.1:0', ...flags],
    ]);
    await this.reader.waitUntil(() => this.reader.output().includes('"ready"'));
    return this.reader.pid ?? NaN;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (this.reader.pid !== undefined) await this.reader.stop('SIGKILL');
  }
}

export interface Stored {
  rows: number;
  /** Rows that differ in their container or their message. */
  lines: number;
}

/** The reader's own rows, which report losses, are not counted. */
export async function countStored(arc: ArcProgram, database: string): Promise<Stored> {
  const sql = `SELECT count(*), count(DISTINCT hash(pod_name, message)) FROM logs WHERE container_name <> 'log-reader'`;
  const { rows } = await arc.client().query(sql, { database, timeoutMs: 60_000 });
  return { rows: Number(rows[0]?.[0] ?? 0), lines: Number(rows[0]?.[1] ?? 0) };
}

/** Numbered lines of 150 bytes: text with a level, JSON, and access logs without a level, in turn. */
export function numberedLines(first: number, count: number): string[] {
  return Array.from({ length: count }, (_, index) => {
    const number = first + index;
    const trace = (Math.imul(number, 2654435761) >>> 0).toString(16);
    if (number % 3 === 0) {
      const start = `{"level":"info","order":${number},"trace":"${trace}","status":200,"msg":"order accepted`;
      return `${start.padEnd(148, ' for delivery')}"}`;
    }
    const start =
      number % 3 === 1
        ? `2025-06-10 09:15:10.120  WARN 1 --- [exec-7] shop.Orders : order ${number} trace ${trace} is late`
        : `10.1.2.3 - - [10/Jun/2025:09:15:10 +0000] "GET /orders/${number}?trace=${trace} HTTP/1.1" 200`;
    return start.padEnd(150, ' and more text');
  });
}
