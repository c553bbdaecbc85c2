import { startWebhook } from '../../../webhook/start.ts';
import { setCertificate, startServer } from '../../base/http-server.ts';
import { whenTerminated } from '../../base/signals.ts';
import { sleep } from '../../base/time.ts';
import { validateSidecarFlags } from '../../controllers/sidecar/index.ts';
import { createMonitoringServer } from '../../runtime/probes.ts';
import { KINDS } from '../kinds.ts';
import { assemble } from './assemble.ts';
import { startControllers } from './controllers.ts';
import { readRunFlags } from './flags.ts';

/** Runs until a signal stops it, or until it loses the lease. */
export async function runOperator(rawFlags: Readonly<Record<string, unknown>>): Promise<never> {
  const flags = readRunFlags(rawFlags);
  validateSidecarFlags(rawFlags);
  const { cluster, leadership } = await assemble(flags, rawFlags);
  const { lifecycle, log } = cluster;
  const terminated = whenTerminated();

  let isReady = false;
  if (flags.healthProbeBindAddress) {
    const probes = createMonitoringServer({ isReady: () => isReady });
    const port = await startServer(probes, flags.healthProbeBindAddress, '--health-probe-bind-address');
    log.info({ port }, 'serving probes');
  }
  const metrics = createMonitoringServer({ registry: cluster.metrics, isSecure: flags.metricsSecure });
  if (flags.metricsBindAddress) {
    const port = await startServer(metrics, flags.metricsBindAddress, '--metrics-bind-address');
    log.info({ port }, 'serving metrics');
  }

  const context = startControllers(cluster);
  leadership.campaign();
  const starting = startWebhook(context, { ...flags, kinds: KINDS }, (pair) => setCertificate(metrics, pair));
  const webhook = await Promise.race([starting, terminated.then(() => undefined)]);
  if (webhook) {
    isReady = true;
    log.info('ready');
    await terminated;
    isReady = false;
    log.info('shutting down');
    // The Service keeps routing admission requests here until its endpoints are updated.
    webhook.drain();
    await sleep(flags.shutdownDelay);
    await webhook.close();
  }
  await lifecycle.stop();
  await leadership.resign();
  process.exit(0);
}
