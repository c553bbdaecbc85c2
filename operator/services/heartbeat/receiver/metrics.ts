import type { Counter, Registry } from 'prom-client';
import { collect, counter } from '../../../runtime/metrics.ts';
import { COUNT_OF, STATUSES } from '../statuses.ts';
import type { Fleet } from './fleet.ts';

export function registerMetrics(
  registry: Registry,
  fleet: Fleet,
): { heartbeats: Counter; deliveries: Counter } {
  collect(registry, 'telegraf_arc_agents', (agents) => {
    agents.reset();
    for (const [namespace, { counts }] of fleet.namespaces) {
      for (const status of STATUSES)
        agents.set({ agent_namespace: namespace, status }, counts[COUNT_OF[status]]);
    }
  });
  const transitions = counter(registry, 'telegraf_arc_agent_transitions_total');
  fleet.on('transition', ({ status }) => transitions.inc({ status }));
  return {
    heartbeats: counter(registry, 'telegraf_arc_heartbeats_total'),
    deliveries: counter(registry, 'telegraf_arc_fleet_deliveries_total'),
  };
}
