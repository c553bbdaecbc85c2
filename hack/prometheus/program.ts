// The Prometheus program on loopback, for tests and benchmarks.
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Daemon } from '../control-plane/daemon.ts';
import { freePort } from '../control-plane/waiting.ts';
import { READ_TOKEN, type BridgeProgram } from './bridge.ts';
import { compress, encodeWrite, post, type Series } from './remote-client.ts';

/** Distributions still package Prometheus 2, so `PATH` is not searched for this one. */
export const prometheus3Program = process.env.PROMETHEUS_BIN
  ? resolve(process.env.PROMETHEUS_BIN)
  : undefined;
export const NO_PROMETHEUS_3 = 'no Prometheus 3: set PROMETHEUS_BIN';

export interface Answer {
  status: string;
  data?: { result: { metric?: Record<string, string> }[] };
  error?: string;
  /** A failed remote read is only a warning. */
  warnings?: string[];
}

/** The config of a Prometheus that has no data of its own. */
export function readingOnlyFrom({ readUrl }: BridgeProgram): object {
  return {
    remote_read: [
      { url: readUrl, read_recent: true, remote_timeout: '10m', authorization: { credentials: READ_TOKEN } },
    ],
  };
}

export class PrometheusProgram {
  readonly daemon: Daemon;
  readonly url: string;

  private constructor(directory: string, port: number) {
    this.daemon = new Daemon(join(directory, 'prometheus'));
    this.url = `http://127.0.0.1:${port}`;
  }

  static async start(program: string, directory: string, config: object = {}): Promise<PrometheusProgram> {
    const port = await freePort();
    const prometheus = new PrometheusProgram(directory, port);
    writeFileSync(join(directory, 'prometheus.yml'), JSON.stringify(config));
    prometheus.daemon.start(program, [
      `--config.file=${join(directory, 'prometheus.yml')}`,
      `--storage.tsdb.path=${join(directory, 'data')}`,
      `--web.listen-address=127.0.0.1:${port}`,
      '--web.enable-remote-write-receiver',
      '--query.timeout=10m',
    ]);
    await prometheus.daemon.waitUntil(async () => (await fetch(`${prometheus.url}/-/ready`)).ok);
    return prometheus;
  }

  /** Stores samples in its own database. They must come in order of time. */
  async write(series: readonly Series[]): Promise<void> {
    const response = await post(`${this.url}/api/v1/write`, compress(encodeWrite(series)), {});
    if (!response.ok) throw new Error(`Prometheus refused a write: ${await response.text()}`);
  }

  /** With `start`, `end` and `step` it is a range query, and with `time` an instant one. */
  async query(query: string, parameters: Record<string, number> = {}): Promise<Answer> {
    const body = new URLSearchParams({ query });
    for (const [name, value] of Object.entries(parameters)) body.set(name, String(value));
    const route = 'step' in parameters ? 'query_range' : 'query';
    return (await (await fetch(`${this.url}/api/v1/${route}`, { method: 'POST', body })).json()) as Answer;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.daemon.stop('SIGKILL');
  }
}
