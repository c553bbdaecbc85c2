// `telegraf-arc watch-events`: wiring only.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { listenAddress, readFlags } from '../../base/flags.ts';
import { startServer } from '../../base/http-server.ts';
import { createLogger } from '../../base/log.ts';
import { readSettingsFile } from '../../base/settings-file.ts';
import { whenTerminated } from '../../base/signals.ts';
import { SECOND, sleep } from '../../base/time.ts';
import { connect } from '../../kube/client.ts';
import { createMonitoringServer } from '../../runtime/probes.ts';
import { Backlog } from './backlog.ts';
import { createRegistry } from './metrics.ts';
import { SETTINGS_FILE, watcherSettings } from './settings.ts';
import { createWatcher } from './watcher.ts';

const flagSchema = z.object({
  settingsDir: z.string(),
  kubeconfig: z.string().optional(),
  metricsBindAddress: listenAddress,
});

/** For the last write. If it is abandoned, the next watcher finds its rows in the cluster. */
const DRAIN_MS = 10 * SECOND;

export async function runWatcher(rawFlags: unknown): Promise<never> {
  const { settingsDir, kubeconfig, metricsBindAddress } = readFlags(flagSchema, rawFlags);
  const log = createLogger('info');
  const terminated = whenTerminated();
  // Read at each use, because the kubelet updates the files when a token rotates.
  const read = (file: string): string => readFileSync(join(settingsDir, file), 'utf8');
  const settings = readSettingsFile(join(settingsDir, SETTINGS_FILE), watcherSettings);
  const { url, tokenFile, caFile } = settings.arc;
  const backlog = new Backlog();
  const watcher = createWatcher({
    client: (await connect({ kubeconfig })).client,
    log,
    backlog,
    settings,
    endpoint: () => ({ url, token: read(tokenFile), ca: caFile && read(caFile) }),
  });
  if (metricsBindAddress) {
    const registry = createRegistry(watcher, backlog);
    const server = createMonitoringServer({ registry, isReady: () => watcher.isReady() });
    log.info(
      { port: await startServer(server, metricsBindAddress, '--metrics-bind-address') },
      'serving metrics',
    );
  }

  const stopping = new AbortController();
  const running = watcher.run(stopping.signal);
  await Promise.race([terminated, running]);
  stopping.abort();
  await Promise.race([running, sleep(DRAIN_MS)]);
  process.exit(0);
}
