import {
  BRIDGE_METRICS,
  EVENT_WATCHER_METRICS,
  LOG_READER_METRICS,
  OPERATOR_METRICS,
  RECEIVER_METRICS,
  STATE_METRICS,
  type MetricDefinition,
} from '../../operator/runtime/metric-definitions.ts';
import { markdownTable } from '../markdown.ts';

function tableOf(metrics: Record<string, MetricDefinition>): string {
  const rows = Object.entries(metrics).map(([name, { type, labels, help }]) => [
    `\`${name}\``,
    type,
    labels.map((label) => `\`${label}\``).join(', '),
    help,
  ]);
  return markdownTable([['Metric', 'Type', 'Labels', 'Meaning'], ...rows]);
}

export function buildMetricsPage(): string {
  const blocks = [
    '# Metrics',
    'Generated from `operator/runtime/metric-definitions.ts` by `npm run generate`.',
    '## Operator',
    "Served at `/metrics` on `--metrics-bind-address`, together with Node's process metrics. " +
      'Only the leader exports the metrics about resources, rollouts and storage.',
    tableOf(OPERATOR_METRICS),
    '## Heartbeat receiver',
    "Served at `/metrics` on the port `metrics` (9090) of the receiver's Service.",
    tableOf(RECEIVER_METRICS),
    '## Log reader',
    "Served at `/metrics` on the port `metrics` (9090) of each pod of a LogPipeline's DaemonSet.",
    tableOf(LOG_READER_METRICS),
    '## State of pods and workloads',
    "Exported for an ArcPrometheus's server, which scrapes them as the job `state-metrics`.",
    tableOf(STATE_METRICS),
    '## Event watcher',
    "Served at `/metrics` on the port `metrics` (9090) of the pod of a LogPipeline's event watcher.",
    tableOf(EVENT_WATCHER_METRICS),
    '## Prometheus bridge',
    "Served at `/metrics` on port 9090 of each pod of an ArcPrometheus's bridge.",
    tableOf(BRIDGE_METRICS),
  ];
  return `${blocks.join('\n\n')}\n`;
}
