// Exports the state of pods and workloads. The kubelet's metrics lack it, and the default alerts need it.
import { Counter, Gauge, Registry } from 'prom-client';
import * as z from 'zod';
import { listenAddress, readFlags } from '../../base/flags.ts';
import { startServer } from '../../base/http-server.ts';
import { createLogger } from '../../base/log.ts';
import { whenTerminated } from '../../base/signals.ts';
import { watchCache, type Cache } from '../../kube/cache.ts';
import { connect } from '../../kube/client.ts';
import { daemonSets, deployments, pods, statefulSets } from '../../kube/types.ts';
import { STATE_METRICS } from '../../runtime/metric-definitions.ts';
import { createMonitoringServer } from '../../runtime/probes.ts';
import { daemonSetSeries, deploymentSeries, podSeries, statefulSetSeries, type Series } from './series.ts';

const flagSchema = z.object({
  watchNamespaces: z.array(z.string()).optional(),
  kubeconfig: z.string().optional(),
  metricsBindAddress: listenAddress,
});

export async function runStateMetrics(rawFlags: unknown): Promise<never> {
  const { watchNamespaces: namespaces, kubeconfig, metricsBindAddress } = readFlags(flagSchema, rawFlags);
  const terminated = whenTerminated();
  const { client } = await connect({ kubeconfig });
  const environment = { client, log: createLogger('info'), signal: new AbortController().signal };
  const caches = [
    watchCache(environment, pods, { namespaces, project: podSeries }),
    watchCache(environment, deployments, { namespaces, project: deploymentSeries }),
    watchCache(environment, statefulSets, { namespaces, project: statefulSetSeries }),
    watchCache(environment, daemonSets, { namespaces, project: daemonSetSeries }),
  ];
  if (metricsBindAddress) {
    const isReady = (): boolean => caches.every(({ isSynced }) => isSynced);
    const server = createMonitoringServer({ registry: createRegistry(caches), isReady });
    await startServer(server, metricsBindAddress, '--metrics-bind-address');
  }
  await terminated;
  process.exit(0);
}

function createRegistry(caches: readonly Cache<Series[]>[]): Registry {
  const registry = new Registry();
  for (const [name, { type, help, labels: labelNames }] of Object.entries(STATE_METRICS)) {
    const collect = (): void => {
      metric.reset();
      for (const { items } of caches) {
        for (const [each, labels, value] of items.values().flatMap((series) => series))
          if (each === name) metric.inc(labels, value);
      }
    };
    const config = { name, help, labelNames, registers: [registry], collect };
    const metric: Counter | Gauge = type === 'counter' ? new Counter(config) : new Gauge(config);
  }
  return registry;
}
