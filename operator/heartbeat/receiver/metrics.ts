import { Gauge, type Counter, type Registry } from 'prom-client';
import { counter } from '../../runtime/metrics.ts';
import { COUNT_OF, STATUSES } from '../statuses.ts';
import type { Fleet } from './fleet.ts';

/** No series names an agent, so their number follows the namespaces and not the pods. */
export function registerMetrics(
  registry: Registry,
  fleet: Fleet,
): { heartbeats: Counter; deliveries: Counter } {
  new Gauge({
    name: 'telegraf_arc_agents',
    help: 'Agents by namespace and status.',
    labelNames: ['agent_namespace', 'status'],
    registers: [registry],
    collect() {
      this.reset();
      for (const [namespace, { counts }] of fleet.namespaces) {
        for (const status of STATUSES)
          this.set({ agent_namespace: namespace, status }, counts[COUNT_OF[status]]);
      }
    },
  });
  const transitions = counter(registry, 'agent_transitions_total', 'Changes to each status.', ['status']);
  fleet.on('transition', ({ status }) => transitions.inc({ status }));
  return {
    heartbeats: counter(registry, 'heartbeats_total', 'Heartbeats, by the status code that they got.', [
      'code',
    ]),
    deliveries: counter(registry, 'fleet_deliveries_total', 'History rows and notified changes.', [
      'destination',
      'result',
    ]),
  };
}
