import * as z from 'zod';
import { listenAddress, readFlags } from '../../base/flags.ts';
import { startServer } from '../../base/http-server.ts';
import { createLogger } from '../../base/log.ts';
import { whenTerminated } from '../../base/signals.ts';
import { createMonitoringServer } from '../../runtime/probes.ts';
import { STATUS_PATH } from './protocol.ts';
import { createReadFilter } from './read-filter.ts';
import { Reloader } from './reloader.ts';

const flagSchema = z.object({
  bundleFile: z.string(),
  outputDir: z.string(),
  promtool: z.string(),
  prometheusUrl: z.url(),
  bridgeReadUrl: z.url(),
  statusBindAddress: listenAddress,
  readBindAddress: listenAddress,
});

export async function runReloader(rawFlags: unknown): Promise<never> {
  const flags = readFlags(flagSchema, rawFlags);
  const log = createLogger('info');
  const terminated = whenTerminated();
  const reloader = new Reloader(flags, log);

  if (flags.readBindAddress)
    await startServer(createReadFilter(flags.bridgeReadUrl), flags.readBindAddress, '--read-bind-address');
  if (flags.statusBindAddress) {
    const server = createMonitoringServer({ isReady: () => reloader.hasConfig });
    server.get(STATUS_PATH, () => reloader.status);
    await startServer(server, flags.statusBindAddress, '--status-bind-address');
  }
  // The kubelet stops this container after Prometheus, so there is nothing to finish.
  await Promise.race([terminated, reloader.run()]);
  process.exit(0);
}
