import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import type { Daemon } from '../../hack/control-plane/daemon.ts';
import { freePort } from '../../hack/control-plane/waiting.ts';
import { findProgram } from '../../hack/tools/index.ts';
import { ArcClient } from '../../operator/arc/client/index.ts';
import { describeIf, scratch, startProgram } from './programs.ts';

export const arcProgram = process.env.ARC_BIN ? resolve(process.env.ARC_BIN) : findProgram('arc');

export function describeWithRealArc(name: string, suite: () => void): void {
  describeIf(arcProgram, 'no Arc program: set ARC_BIN, or put arc on PATH', name, suite);
}

export interface RealArcOptions {
  adminToken?: string;
  /** The text of `arc.toml`. An empty one starts offline, with the defaults of the code. */
  config?: string;
  /** Further `ARC_` variables. */
  env?: Record<string, string>;
}

/** The Arc program on loopback, with telemetry off and a data folder of its own. */
export class RealArc {
  readonly adminToken: string;
  readonly directory: string;
  readonly port: number;
  readonly url: string;
  /** For its output, and for signals. */
  daemon: Daemon;
  readonly #env: Record<string, string>;

  constructor(
    port: number,
    { adminToken = randomBytes(24).toString('hex'), config = '', env }: RealArcOptions,
  ) {
    this.adminToken = adminToken;
    this.directory = scratch({ 'arc.toml': config });
    this.port = port;
    this.url = `http://127.0.0.1:${port}`;
    this.#env = {
      HOME: this.directory,
      ARC_AUTH_BOOTSTRAP_TOKEN: adminToken,
      ARC_DATABASE_MEMORY_LIMIT: '512MB',
      ARC_DATABASE_THREAD_COUNT: '2',
      ARC_INGEST_MAX_BUFFER_AGE_MS: '200',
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
  async start(env = {}): Promise<this> {
    // Arc keeps everything under its working directory.
    const inDirectory = ['-c', 'cd "$1" && exec "$2"', 'sh', this.directory, arcProgram];
    this.daemon = startProgram('sh', inDirectory, { ...this.#env, ...env });
    await this.daemon.waitUntil(async () => (await fetch(`${this.url}/ready`)).ok);
    return this;
  }

  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    return this.daemon.stop(signal);
  }
}

export async function startRealArc(options: RealArcOptions = {}): Promise<RealArc> {
  return new RealArc(await freePort(), options).start();
}
