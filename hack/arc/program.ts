// The Arc program on loopback, for tests and benchmarks.
import { randomBytes } from 'node:crypto';
import { join, resolve } from 'node:path';
import { ArcClient } from '../../operator/arc-client/index.ts';
import { Daemon } from '../control-plane/daemon.ts';
import { findProgram } from '../tools/index.ts';

export const arcProgram = process.env.ARC_BIN ? resolve(process.env.ARC_BIN) : findProgram('arc');
export const NO_ARC_PROGRAM = 'no Arc program: set ARC_BIN, or put arc on PATH';

export interface ArcProgramOptions {
  /** Holds `arc.toml`. Arc keeps everything under it. */
  directory: string;
  port: number;
  adminToken?: string;
  /** Further `ARC_` variables. */
  env?: Record<string, string>;
}

/** Telemetry is off. */
export class ArcProgram {
  readonly adminToken: string;
  readonly directory: string;
  /** Where its Parquet files are, by database and table. */
  readonly storage: string;
  readonly port: number;
  readonly url: string;
  /** For its output, and for signals. */
  readonly daemon: Daemon;
  readonly #env: Record<string, string>;

  constructor({ directory, port, adminToken = randomBytes(24).toString('hex'), env }: ArcProgramOptions) {
    this.adminToken = adminToken;
    this.directory = directory;
    this.storage = join(directory, 'data/arc');
    this.port = port;
    this.url = `http://127.0.0.1:${port}`;
    this.daemon = new Daemon(join(directory, 'arc'));
    this.#env = {
      HOME: directory,
      ARC_AUTH_BOOTSTRAP_TOKEN: adminToken,
      ...env,
      ARC_SERVER_HOST: '127.0.0.1',
      ARC_SERVER_PORT: String(port),
      ARC_TELEMETRY_ENABLED: 'false',
    };
  }

  client(token = this.adminToken): ArcClient {
    return new ArcClient({ url: this.url, token });
  }

  /** After `stop`, it finds its data again. `env` holds for this start only. */
  async start(env: Record<string, string> = {}): Promise<this> {
    if (!arcProgram) throw new Error(NO_ARC_PROGRAM);
    const inDirectory = ['-c', 'cd "$1" && exec "$2"', 'sh', this.directory, arcProgram];
    this.daemon.start('sh', inDirectory, { ...this.#env, ...env });
    await this.daemon.waitUntil(async () => (await fetch(`${this.url}/ready`)).ok);
    return this;
  }

  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    return this.daemon.stop(signal);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop('SIGKILL');
  }
}
