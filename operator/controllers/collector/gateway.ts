import type { PrometheusOutput } from '../../telegraf/class.ts';
import { isKnownOlder } from '../../telegraf/image.ts';
import { tomlTable } from '../../telegraf/toml/index.ts';
import { identify, type AgentPlan, type Port, type Placement } from '../../workloads/agent/plan.ts';
import type { TelegrafCollector } from './schema.ts';

const STATSD: Port = { name: 'statsd', port: 8125, protocol: 'UDP', scheme: 'udp' };
const OTLP: Port = { name: 'otlp-grpc', port: 4317, protocol: 'TCP', scheme: 'http' };
const INFLUX_V2: Port = { name: 'influxdb-v2', port: 8086, protocol: 'TCP', scheme: 'http' };
const INFLUX_V1: Port = { name: 'influxdb-v1', port: 8186, protocol: 'TCP', scheme: 'http' };
const PORTS = [STATSD, OTLP, INFLUX_V2, INFLUX_V1];
const BUFFER_METRICS = 100_000;

/** OTLP's log records and span events are renamed because `logs` is a LogPipeline's table, with other columns. */
const LISTENERS = `
[agent]
  metric_buffer_limit = ${BUFFER_METRICS}

[[inputs.statsd]]
  service_address = ":${STATSD.port}"
  datadog_extensions = true
  percentiles = [50.0, 90.0, 99.0]

[[inputs.opentelemetry]]
  service_address = ":${OTLP.port}"

[[inputs.influxdb_listener]]
  service_address = ":${INFLUX_V1.port}"

[[processors.rename]]
  namepass = ["logs"]
  metricpass = '"body" in fields'
  replace = [{ measurement = "logs", dest = "otlp_logs" }]

[[processors.rename]]
  namepass = ["logs"]
  metricpass = '"span_id" in tags && !("body" in fields) && !("message" in fields)'
  replace = [{ measurement = "logs", dest = "otlp_span_events" }]
`;

/** The Deployment and Service that applications and sidecars send to. */
export function planGateway(
  { metadata, spec }: TelegrafCollector,
  placement: Placement,
  prometheus?: PrometheusOutput,
): AgentPlan {
  const { replicas, service, allowFrom } = spec;
  const ports = [...PORTS];
  if (prometheus) ports.push({ name: 'prometheus', port: prometheus.port, protocol: 'TCP', scheme: 'http' });
  return {
    ...placement,
    ...identify(metadata.name, 'gateway'),
    role: 'collector',
    shape: { replicas, service, ports, probe: INFLUX_V2.port, ingress: [{ from: allowFrom, ports }] },
    tables: [LISTENERS, influxV2Listener(placement)],
    extra: spec.config,
    resources: spec.resources ?? { requests: { cpu: '50m', memory: '128Mi' }, limits: { memory: '512Mi' } },
    overrides: spec.pod,
  };
}

/**
 * When the outputs fall behind it returns 429, so that the sender keeps metrics that the buffer would drop.
 */
function influxV2Listener({ image }: Placement): string {
  return tomlTable('[[inputs.influxdb_v2_listener]]', {
    service_address: `:${INFLUX_V2.port}`,
    max_undelivered_metrics: isKnownOlder(image, '1.33') ? undefined : BUFFER_METRICS / 2,
  });
}
