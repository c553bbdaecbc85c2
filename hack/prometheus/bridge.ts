// The Prometheus bridge on loopback, for tests and benchmarks.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  BRIDGE_COMMAND,
  METRICS_PATH,
  READ_PATH,
  READINESS_PATH,
  SETTINGS_FILE,
  WRITE_PATH,
  type BridgeSettingsInput,
} from '../../operator/services/prometheus-bridge/settings.ts';
import { Daemon } from '../control-plane/daemon.ts';
import { freePort } from '../control-plane/waiting.ts';
import {
  compress,
  decodeRead,
  encodeRead,
  encodeWrite,
  post,
  type Query,
  type Series,
  type Version,
} from './remote-client.ts';

export const WRITE_TOKEN = 'token-for-writing';
export const READ_TOKEN = 'token-for-reading';

export interface BridgeOptions {
  bundle: string;
  /** For its settings and its log. */
  directory: string;
  arc: { url: string; adminToken: string };
  database: string;
  flushMs: number;
  limits?: BridgeSettingsInput['limits'];
}

export class BridgeProgram {
  readonly daemon: Daemon;
  readonly writeUrl: string;
  readonly readUrl: string;
  readonly monitoringUrl: string;
  readonly #directory: string;

  private constructor(directory: string, port: number, metricsPort: number) {
    this.#directory = directory;
    this.daemon = new Daemon(join(directory, 'bridge'));
    this.writeUrl = `http://127.0.0.1:${port}${WRITE_PATH}`;
    this.readUrl = `http://127.0.0.1:${port}${READ_PATH}`;
    this.monitoringUrl = `http://127.0.0.1:${metricsPort}`;
  }

  static async start({
    bundle,
    directory,
    arc,
    database,
    flushMs,
    limits,
  }: BridgeOptions): Promise<BridgeProgram> {
    const [port, metricsPort] = [await freePort(), await freePort()];
    const bridge = new BridgeProgram(directory, port, metricsPort);
    const settings: BridgeSettingsInput = {
      arc: { url: arc.url, database, flushMs, tokenFile: 'arc-token' },
      writeTokenFiles: ['write-token', 'previous-write-token'],
      readTokenFiles: ['read-token', 'previous-read-token'],
      limits,
    };
    bridge.setFile(SETTINGS_FILE, JSON.stringify(settings));
    bridge.setFile('arc-token', arc.adminToken);
    bridge.setFile('write-token', WRITE_TOKEN);
    bridge.setFile('read-token', READ_TOKEN);
    bridge.daemon.start(process.execPath, [
      ...[bundle, BRIDGE_COMMAND, `--settings-dir=${directory}`],
      ...[`--bind-address=127.0.0.1:${port}`, `--metrics-bind-address=127.0.0.1:${metricsPort}`],
    ]);
    await bridge.daemon.waitUntil(async () => (await fetch(bridge.monitoringUrl + READINESS_PATH)).ok);
    return bridge;
  }

  setFile(name: string, content: string): void {
    writeFileSync(join(this.#directory, name), content);
  }

  write(series: readonly Series[], version: Version = '1.0', token = WRITE_TOKEN): Promise<Response> {
    return post(this.writeUrl, compress(encodeWrite(series, version)), { token, version });
  }

  /** Fails with the status and the message, unless the read succeeds. */
  async read(queries: readonly Query[], token = READ_TOKEN): Promise<Series[][]> {
    const response = await post(this.readUrl, compress(encodeRead(queries)), { token });
    if (!response.ok) throw new Error(`${response.status}: ${await response.text()}`);
    return decodeRead(await response.bytes());
  }

  /** `series` is as in the text format, without the prefix `telegraf_arc_bridge_`. */
  async metric(series: string): Promise<number> {
    const page = await (await fetch(this.monitoringUrl + METRICS_PATH)).text();
    const prefix = `telegraf_arc_bridge_${series} `;
    return Number(
      page
        .split('\n')
        .find((line) => line.startsWith(prefix))
        ?.slice(prefix.length) ?? 0,
    );
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.daemon.stop('SIGKILL');
  }
}
