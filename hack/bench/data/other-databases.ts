// Prometheus and VictoriaMetrics, given the same samples as Arc.
import { globSync, mkdtempSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { request } from 'undici';
import * as z from 'zod';
import { SECOND, sleep } from '../../../operator/base/time.ts';
import { freePort } from '../../control-plane/waiting.ts';
import { findProgram } from '../../tools/index.ts';
import { untilIdle } from '../usage.ts';
import { runProgram, type Running } from './programs.ts';
import { encodeWriteRequest, type Series } from './remote-write.ts';

const SERIES_PER_REQUEST = 2000;
/** VictoriaMetrics deletes the parts that it has merged a moment later. */
const SETTLE_MS = 5 * SECOND;

const rangeReply = z.object({ data: z.object({ result: z.array(z.unknown()).min(1) }) });

const PROGRAMS = {
  prometheus: {
    command: 'prometheus',
    flags: (folder: string, address: string) => [
      `--config.file=${folder}/empty.yaml`,
      `--storage.tsdb.path=${folder}/data`,
      `--web.listen-address=${address}`,
      '--web.enable-remote-write-receiver',
      '--web.enable-admin-api',
    ],
    ready: '/-/ready',
    /** A snapshot writes what is in memory as a block, with its index. */
    settle: ['/api/v1/admin/tsdb/snapshot'],
    stored: 'data/snapshots/**',
  },
  victoriaMetrics: {
    command: 'victoria-metrics',
    flags: (folder: string, address: string) => [
      `-storageDataPath=${folder}/data`,
      `-httpListenAddr=${address}`,
      '-search.disableCache',
      '-search.maxQueryDuration=5m',
    ],
    ready: '/health',
    settle: ['/internal/force_flush', '/internal/force_merge'],
    stored: 'data/{data,indexdb}/**',
  },
};

type Name = keyof typeof PROGRAMS;

export class OtherDatabase implements AsyncDisposable {
  readonly name: Name;
  readonly #folder: string;
  readonly #url: string;
  readonly #running: Running;

  constructor(name: Name, folder: string, address: string) {
    const { command, flags } = PROGRAMS[name];
    writeFileSync(join(folder, 'empty.yaml'), '');
    this.name = name;
    this.#folder = folder;
    this.#url = `http://${address}`;
    this.#running = runProgram(folder, command, flags(folder, address));
  }

  async ready(): Promise<void> {
    await this.#running.daemon.waitUntil(async () => (await fetch(this.#url + PROGRAMS[this.name].ready)).ok);
  }

  async write(body: Buffer): Promise<void> {
    const headers = { 'content-type': 'application/x-protobuf', 'content-encoding': 'snappy' };
    await this.#post('/api/v1/write', { headers, body });
  }

  /** Brings what it holds into its final form, and returns the size of that. */
  async settle(): Promise<number> {
    for (const path of PROGRAMS[this.name].settle) {
      await this.#post(path);
      await sleep(SETTLE_MS);
      await untilIdle(this.#running.pid);
    }
    const entries = globSync(join(this.#folder, PROGRAMS[this.name].stored)).map((path) => statSync(path));
    return entries.reduce((sum, entry) => sum + (entry.isFile() ? entry.size : 0), 0);
  }

  async queryRange(query: string, range: { start: number; end: number; stepMs: number }): Promise<void> {
    const seconds = (ms: number): string => String(ms / SECOND);
    const search = new URLSearchParams({
      query,
      start: seconds(range.start),
      end: seconds(range.end),
      step: seconds(range.stepMs),
    });
    rangeReply.parse(JSON.parse(await this.#post(`/api/v1/query_range?${search.toString()}`)));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#running[Symbol.asyncDispose]();
  }

  async #post(
    path: string,
    options: { headers?: Record<string, string>; body?: Buffer } = {},
  ): Promise<string> {
    const { statusCode, body } = await request(this.#url + path, { method: 'POST', ...options });
    const text = await body.text();
    if (statusCode >= 300) throw new Error(`${this.name} answered ${statusCode} to ${path}: ${text}`);
    return text;
  }
}

/** Those that are on PATH. */
export async function startOtherDatabases(
  workspace: string,
  stack: AsyncDisposableStack,
): Promise<OtherDatabase[]> {
  const databases: OtherDatabase[] = [];
  for (const name of ['prometheus', 'victoriaMetrics'] as const) {
    if (!findProgram(PROGRAMS[name].command)) {
      console.error(`${PROGRAMS[name].command} is not on PATH, and is left out.`);
      continue;
    }
    const folder = mkdtempSync(join(workspace, `${name}-`));
    const database = stack.use(new OtherDatabase(name, folder, `127.0.0.1:${await freePort()}`));
    await database.ready();
    databases.push(database);
  }
  return databases;
}

export async function writeToAll(
  databases: readonly OtherDatabase[],
  series: readonly Series[],
): Promise<void> {
  for (let start = 0; databases.length > 0 && start < series.length; start += SERIES_PER_REQUEST) {
    const body = encodeWriteRequest(series.slice(start, start + SERIES_PER_REQUEST));
    await Promise.all(databases.map((database) => database.write(body)));
  }
}

/** One figure from each, in turn. */
export async function figuresOf(
  databases: readonly OtherDatabase[],
  measure: (database: OtherDatabase) => Promise<number>,
): Promise<Partial<Record<Name, number>>> {
  const figures: Partial<Record<Name, number>> = {};
  for (const database of databases) figures[database.name] = await measure(database);
  return figures;
}
