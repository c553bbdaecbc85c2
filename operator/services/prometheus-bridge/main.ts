// `telegraf-arc prometheus-bridge`: wiring only.
import { join } from 'node:path';
import { collectDefaultMetrics, Registry } from 'prom-client';
import * as z from 'zod';
import { ReplayingWriter } from '../../arc-client/index.ts';
import { messageOf } from '../../base/errors.ts';
import { listenAddress, readFlags } from '../../base/flags.ts';
import { startServer, stopServer } from '../../base/http-server.ts';
import { createLogger, type Logger } from '../../base/log.ts';
import { readSettingsFile } from '../../base/settings-file.ts';
import { whenTerminated } from '../../base/signals.ts';
import { SECOND } from '../../base/time.ts';
import { observe } from '../../runtime/metrics.ts';
import { createMonitoringServer } from '../../runtime/probes.ts';
import { Credentials } from './credentials.ts';
import { createMetrics } from './metrics.ts';
import { createBridgeServer } from './server.ts';
import { bridgeSettings, drainMs, SETTINGS_FILE } from './settings.ts';

const flagSchema = z.object({
  settingsDir: z.string(),
  bindAddress: listenAddress.transform((address, context) => {
    if (!address) context.addIssue('must be an address such as :9201');
    return address ?? z.NEVER;
  }),
  metricsBindAddress: listenAddress,
});

const LOG_INTERVAL_MS = 10 * SECOND;

export async function runBridge(rawFlags: unknown): Promise<never> {
  const flags = readFlags(flagSchema, rawFlags);
  const log = createLogger('info');
  const terminated = whenTerminated();
  const settings = readSettingsFile(join(flags.settingsDir, SETTINGS_FILE), bridgeSettings);
  const { database, flushMs } = settings.arc;
  const credentials = new Credentials(flags.settingsDir, settings);
  const registry = new Registry();
  const metrics = createMetrics(registry);
  const onFailure = failureLog(log);
  const writer = new ReplayingWriter({
    endpoint: () => credentials.arcEndpoint(),
    database,
    flushMs,
    maxBytes: settings.limits.maxUnflushedBytes,
    onReplay: (reason, batches) => {
      metrics.replayed.inc(batches);
      log.warn({ reason, batches }, 'Arc may have lost rows; sending them again');
    },
    onError: (error) => onFailure(503, messageOf(error)),
  });
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 1000 });
  observe(registry, 'telegraf_arc_bridge_unflushed_bytes', () => writer.heldBytes);
  const stopping = new AbortController();
  const running = writer.run(stopping.signal);
  const server = createBridgeServer({ settings, credentials, writer, metrics, onFailure });
  const port = await startServer(server, flags.bindAddress, '--bind-address');
  if (flags.metricsBindAddress) {
    const monitoring = createMonitoringServer({ registry, isReady: () => server.server.listening });
    const metricsPort = await startServer(monitoring, flags.metricsBindAddress, '--metrics-bind-address');
    log.info({ port: metricsPort }, 'serving metrics');
  }
  log.info({ port }, 'ready');

  await Promise.race([terminated, running]);
  const deadline = AbortSignal.timeout(Math.ceil(drainMs(flushMs)));
  await stopServer(server);
  await writer.drain(deadline);
  if (writer.heldBytes > 0)
    log.warn(
      { bytes: writer.heldBytes },
      'stopping before Arc confirmed its flush; rows are lost if it crashed',
    );
  stopping.abort();
  process.exit(0);
}

/** Senders retry many times a second, so each status is logged at intervals. */
function failureLog(log: Logger): (status: number, message: string) => void {
  const loggedAt = new Map<number, number>();
  return (status, message) => {
    if (performance.now() - (loggedAt.get(status) ?? -Infinity) < LOG_INTERVAL_MS) return;
    loggedAt.set(status, performance.now());
    log[status === 500 ? 'error' : 'warn']({ status, error: message }, 'request failed');
  };
}
