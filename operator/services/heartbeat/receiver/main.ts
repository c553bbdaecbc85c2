// `telegraf-arc receive`: wiring only.
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { collectDefaultMetrics, Registry } from 'prom-client';
import * as z from 'zod';
import { listenAddress, readFlags } from '../../../base/flags.ts';
import { close, listen } from '../../../base/listen.ts';
import { createLogger } from '../../../base/log.ts';
import { SECOND, sleep } from '../../../base/time.ts';
import { connect } from '../../../kube/client.ts';
import { EventRecorder } from '../../../kube/events.ts';
import { DEFAULT_NAMESPACE } from '../../../kube/names.ts';
import { Caches } from '../../../runtime/caches.ts';
import { metricsListener, probeListener } from '../../../runtime/probes.ts';
import { kubernetesAuthenticator } from './access.ts';
import { AgentDiscovery } from './agent-discovery.ts';
import { FleetApi } from './api.ts';
import { followDeliveries, readKey } from './credentials.ts';
import { Dispatcher } from './dispatcher.ts';
import { Fleet } from './fleet.ts';
import { registerMetrics } from './metrics.ts';
import { report } from './reporting.ts';
import { createRouter } from './router.ts';

const flagSchema = z.object({
  collector: z.string(),
  credentialsDir: z.string(),
  kubeconfig: z.string().optional(),
  context: z.string().optional(),
  namespace: z.string().optional(),
  watchNamespaces: z.array(z.string()).optional(),
  bindAddress: listenAddress.transform((address) => address ?? { port: 0 }),
  metricsBindAddress: listenAddress,
  shutdownDelay: z.number(),
});

/** Telegraf gives up after 5 s, so only a stalled client meets these. */
const SERVER = {
  requestTimeout: 30 * SECOND,
  headersTimeout: 10 * SECOND,
  connectionsCheckingInterval: 5 * SECOND,
};
const MAX_CONNECTIONS = 15_000;

export async function runReceiver(rawFlags: unknown): Promise<never> {
  const flags = readFlags(flagSchema, rawFlags);
  const { collector, credentialsDir } = flags;
  const log = createLogger('info');
  const terminated = Promise.race([once(process, 'SIGTERM'), once(process, 'SIGINT')]);
  const key = await readKey(credentialsDir);
  const { client, namespace: connected } = await connect(flags);
  const stopping = new AbortController();
  const { signal } = stopping;

  const fleet = new Fleet();
  const registry = new Registry();
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 });
  const { heartbeats, deliveries } = registerMetrics(registry, fleet);
  const dispatcher = new Dispatcher({ collector, log, results: deliveries });
  const api = new FleetApi(fleet, collector, kubernetesAuthenticator(client));
  const server = createServer(
    SERVER,
    createRouter({
      fleet,
      api,
      key,
      log,
      deliveryProblems: () => dispatcher.problems,
      onHeartbeat: (code) => heartbeats.inc({ code }),
    }),
  );
  server.maxConnections = MAX_CONNECTIONS;
  if (flags.metricsBindAddress) {
    const monitoring = createServer(monitoringListener(registry, () => server.listening));
    log.info(
      { port: await listen(monitoring, flags.metricsBindAddress, '--metrics-bind-address') },
      'serving metrics',
    );
  }

  const caches = new Caches({ client, log, signal }, flags.watchNamespaces);
  const discovery = new AgentDiscovery(fleet, caches, {
    collector,
    namespace: flags.namespace ?? connected ?? DEFAULT_NAMESPACE,
  });
  void followDeliveries(credentialsDir, { log, signal }, (current) => dispatcher.configure(current));
  void report({
    fleet,
    dispatcher,
    events: new EventRecorder(client, log),
    collector: () => discovery.collector,
    signal,
  });
  if (await Promise.race([discovery.start().then(() => true), terminated.then(() => false)])) {
    if (!discovery.collector) log.warn({ collector }, 'there is no valid HeartbeatCollector of this name');
    log.info({ port: await listen(server, flags.bindAddress, '--bind-address') }, 'ready');
    await terminated;
  }

  // Heartbeats now go to our successor, so their absence must raise no alarm.
  stopping.abort();
  await sleep(flags.shutdownDelay);
  api.streams.endAll();
  await Promise.all([close(server), dispatcher.close()]);
  process.exit(0);
}

function monitoringListener(registry: Registry, isReady: () => boolean): RequestListener {
  const [metrics, probes] = [metricsListener(registry), probeListener(isReady)];
  return (request, response) => (request.url?.startsWith('/metrics') ? metrics : probes)(request, response);
}
