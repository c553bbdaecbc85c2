// `telegraf-arc receive`: wiring only.
import { join } from 'node:path';
import { collectDefaultMetrics, Registry } from 'prom-client';
import * as z from 'zod';
import { listenAddress, readFlags } from '../../../base/flags.ts';
import { startServer, stopServer } from '../../../base/http-server.ts';
import { createLogger } from '../../../base/log.ts';
import { whenTerminated } from '../../../base/signals.ts';
import { sleep } from '../../../base/time.ts';
import { connect } from '../../../kube/client.ts';
import { clusterSelection } from '../../../kube/cluster-selection.ts';
import { EventRecorder } from '../../../kube/events.ts';
import { DEFAULT_NAMESPACE } from '../../../kube/names.ts';
import { Caches } from '../../../runtime/caches.ts';
import { createMonitoringServer } from '../../../runtime/probes.ts';
import { kubernetesAuthenticator } from './access.ts';
import { AgentDiscovery } from './agent-discovery.ts';
import { followDeliveries, readKey } from './credentials.ts';
import { Dispatcher } from './dispatcher.ts';
import { Fleet } from './fleet.ts';
import { registerMetrics } from './metrics.ts';
import { QueryRunner } from './reading/query-runner.ts';
import { report } from './reporting.ts';
import { createReceiverServer } from './server.ts';

const flagSchema = z.object({
  collector: z.string(),
  credentialsDir: z.string(),
  ...clusterSelection.shape,
  namespace: z.string().optional(),
  watchNamespaces: z.array(z.string()).optional(),
  bindAddress: listenAddress.transform((address) => address ?? { port: 0 }),
  metricsBindAddress: listenAddress,
  shutdownDelay: z.number(),
});

/** The bundle keeps the built page at this path too: `page` is next to `chunks`. */
const PAGE_DIRECTORY = join(import.meta.dirname, '../page');

export async function runReceiver(rawFlags: unknown): Promise<never> {
  const flags = readFlags(flagSchema, rawFlags);
  const { collector, credentialsDir } = flags;
  const log = createLogger('info');
  const terminated = whenTerminated();
  const key = await readKey(credentialsDir);
  const { client, namespace: connected } = await connect(flags);
  const stopping = new AbortController();
  const { signal } = stopping;

  const fleet = new Fleet();
  const registry = new Registry();
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 });
  const { heartbeats, deliveries } = registerMetrics(registry, fleet);
  const dispatcher = new Dispatcher({ collector, log, results: deliveries });
  const queries = new QueryRunner(log);
  const server = await createReceiverServer({
    collector,
    fleet,
    key,
    log,
    queries,
    authenticate: kubernetesAuthenticator(client),
    pageDirectory: PAGE_DIRECTORY,
    deliveryProblems: () => dispatcher.problems,
    onHeartbeat: (code) => heartbeats.inc({ code }),
  });
  if (flags.metricsBindAddress) {
    const monitoring = createMonitoringServer({ registry, isReady: () => server.server.listening });
    const port = await startServer(monitoring, flags.metricsBindAddress, '--metrics-bind-address');
    log.info({ port }, 'serving metrics');
  }

  const caches = new Caches({ client, log, signal }, flags.watchNamespaces);
  const discovery = new AgentDiscovery(fleet, caches, {
    collector,
    namespace: flags.namespace ?? connected ?? DEFAULT_NAMESPACE,
  });
  void followDeliveries(credentialsDir, { log, signal }, (current) => {
    dispatcher.configure(current);
    queries.configure(current.reading);
  });
  void report({
    fleet,
    dispatcher,
    events: new EventRecorder(client, log),
    collector: () => discovery.collector,
    signal,
  });
  if (await Promise.race([discovery.start().then(() => true), terminated.then(() => false)])) {
    if (!discovery.collector) log.warn({ collector }, 'there is no valid HeartbeatCollector of this name');
    log.info({ port: await startServer(server, flags.bindAddress, '--bind-address') }, 'ready');
    await terminated;
  }

  // Heartbeats now go to the replacement pod, so their absence here must not raise alerts.
  stopping.abort();
  await sleep(flags.shutdownDelay);
  await Promise.all([stopServer(server), dispatcher.close()]);
  process.exit(0);
}
