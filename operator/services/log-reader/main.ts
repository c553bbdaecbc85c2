// `telegraf-arc ship-logs`: wiring only.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import manifest from '../../../package.json' with { type: 'json' };
import { ArcWriter, type ArcEndpoint } from '../../arc-client/index.ts';
import { messageOf } from '../../base/errors.ts';
import { listenAddress, readFlags } from '../../base/flags.ts';
import { startServer } from '../../base/http-server.ts';
import { createLogger, type Logger } from '../../base/log.ts';
import { readSettingsFile } from '../../base/settings-file.ts';
import { whenTerminated } from '../../base/signals.ts';
import { SECOND, sleep } from '../../base/time.ts';
import { watchCache, type Cache } from '../../kube/cache.ts';
import { connect } from '../../kube/client.ts';
import { pods } from '../../kube/types.ts';
import { createMonitoringServer } from '../../runtime/probes.ts';
import { LOG_READER_CONTAINER } from '../../telegraf/names.ts';
import { loadState } from './checkpoint.ts';
import { awaitArc, handBack } from './handover.ts';
import { Health } from './health.ts';
import { createRegistry } from './metrics.ts';
import type { Shipment } from './outbox.ts';
import { PodExclusions, projectPod, type PodView } from './pod-exclusions.ts';
import { Positions } from './positions.ts';
import { Relay } from './relay.ts';
import { readerSettings, SETTINGS_FILE } from './settings.ts';
import { Shipper } from './shipper.ts';

const flagSchema = z.object({
  settingsDir: z.string(),
  logsDir: z.string(),
  stateDir: z.string(),
  nodeName: z.string(),
  podName: z.string().default(''),
  podUid: z.string().default(''),
  podAnnotations: z.boolean(),
  kubeconfig: z.string().optional(),
  metricsBindAddress: listenAddress,
});

type Flags = z.infer<typeof flagSchema>;

/** For a write that is in progress at SIGTERM. If it is abandoned, the next reader sends it again. */
const DRAIN_MS = 10 * SECOND;

export async function runReader(rawFlags: unknown): Promise<never> {
  const flags = readFlags(flagSchema, rawFlags);
  const log = createLogger('info');
  const terminated = whenTerminated();
  const stopping = new AbortController();
  const { signal } = stopping;
  // Read at each use, because the kubelet updates the files when a token rotates.
  const read = (file: string): string => readFileSync(join(flags.settingsDir, file), 'utf8');
  const settings = readSettingsFile(join(flags.settingsDir, SETTINGS_FILE), readerSettings);
  const { arc, selection, heartbeat } = settings;
  const endpoint = (): ArcEndpoint => ({
    url: arc.url,
    token: read(arc.tokenFile),
    ca: arc.caFile && read(arc.caFile),
  });
  const health = new Health(log);
  const state = await loadState(flags.stateDir, (file, error) =>
    log.warn({ file, error: messageOf(error) }, 'ignoring unreadable saved positions; lines may repeat'),
  );
  const relay = settings.relayUrl
    ? new Relay(settings.relayUrl, (cause) => health.writeFailed(cause))
    : undefined;
  const shipper = new Shipper({
    root: flags.logsDir,
    node: flags.nodeName,
    self: {
      namespace: selection.own.namespace,
      pod: flags.podName,
      podUid: flags.podUid,
      name: LOG_READER_CONTAINER,
    },
    selection,
    multiline: settings.multiline,
    positions: new Positions(flags.stateDir, state),
    exclusions: new PodExclusions(
      await watchPods(flags, { log, signal }, health),
      state.checkpoint?.excludedPods,
    ),
    health,
    writer: new ArcWriter<Shipment>({
      endpoint,
      database: arc.database,
      flushMs: arc.flushMs,
    }),
    flushMs: arc.flushMs,
    relay: relay && ((rows) => relay.deliver(rows)),
  });
  shipper.start();
  const running = shipper.run(signal);
  if (flags.metricsBindAddress) {
    // Only a takeover's readiness depends on Arc, or an outage would block every rolling update.
    let isReady = state.telegraf === undefined;
    if (!isReady) void awaitArc(endpoint(), signal).then(() => (isReady = true));
    const registry = createRegistry(health, shipper.directory.logs);
    const server = createMonitoringServer({ registry, isReady: () => isReady });
    log.info(
      { port: await startServer(server, flags.metricsBindAddress, '--metrics-bind-address') },
      'serving metrics',
    );
  }
  if (heartbeat) {
    const { sendHeartbeats } = await import('./heartbeat.ts');
    const token = (): string => `${read(heartbeat.tokenFile).trim()}~${flags.podUid}`;
    const version = `${LOG_READER_CONTAINER} ${manifest.version}`;
    void sendHeartbeats({ settings: heartbeat, health, log, id: flags.podName, version, token }, signal);
  }
  log.info({ logs: shipper.directory.logs.size, tookOver: state.telegraf !== undefined }, 'ready');

  await Promise.race([terminated, running]);
  stopping.abort();
  await Promise.race([running, sleep(DRAIN_MS)]);
  await shipper.save();
  await handBack(shipper.directory.logs.values(), flags).catch((error: unknown) =>
    log.warn({ error: messageOf(error) }, "cannot save Telegraf's offsets; a rollback will repeat lines"),
  );
  process.exit(0);
}

async function watchPods(
  { podAnnotations, kubeconfig, nodeName }: Flags,
  { log, signal }: { log: Logger; signal: AbortSignal },
  health: Health,
): Promise<Cache<PodView> | undefined> {
  if (!podAnnotations) return undefined;
  const { client } = await connect({ kubeconfig });
  const onFailure = (): void => {
    health.totals.warnings++;
  };
  const options = { fieldSelector: `spec.nodeName=${nodeName}`, project: projectPod, watchSeconds: 300 };
  return watchCache({ client, log, signal, onFailure }, pods, options);
}
