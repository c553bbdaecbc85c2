import { starlarkSource } from '../../telegraf/starlark/index.ts';
import { tomlTable } from '../../telegraf/toml/index.ts';
import type { Peer } from '../../workloads/agent/fields.ts';
import {
  identify,
  type AgentPlan,
  type Listener,
  type Port,
  type Placement,
} from '../../workloads/agent/plan.ts';
import { KEEP_SEQUENCE_INTEGER } from './output.ts';
import type { LogPipeline } from './schema.ts';
import { rowFilter } from './selection.ts';

export const TLS_PATH = '/etc/telegraf-tls';
const MAX_MESSAGE = '2MiB';
const DEFAULT_BUFFER_LINES = 100_000;

/** The syslog ports would log an error for every probe. */
const PROBE_PORT = 6510;
const PROBE_TARGET = `
[[outputs.health]]
  service_address = "http://:${PROBE_PORT}"
  namedrop = ["*"]
`;

export interface ReceiverOptions {
  /** The collector pods of the forwarder, if there is one. */
  forwarder?: Peer;
  /** The certificate in `receiver.tls`, whose renewal rolls the pods. */
  certificate?: string;
}

export function receiverPorts({
  spec,
}: LogPipeline): Record<'newline' | 'rfc5424' | 'rfc3164' | 'udp', Port> {
  const stream = { protocol: 'TCP', scheme: spec.receiver?.tls ? 'tls' : 'tcp' } as const;
  return {
    newline: { name: 'newline', port: 6514, ...stream },
    rfc5424: { name: 'counted-5424', port: 6515, ...stream },
    rfc3164: { name: 'counted-3164', port: 6516, ...stream },
    udp: { name: 'udp', port: 6517, protocol: 'UDP', scheme: 'udp' },
  };
}

/** The Deployment and Service that receive syslog. */
export function planReceiver(
  pipeline: LogPipeline,
  placement: Placement,
  options: ReceiverOptions = {},
): AgentPlan {
  const { metadata, spec } = pipeline;
  const { tls, bufferLines = DEFAULT_BUFFER_LINES } = spec.receiver ?? {};
  const identity = { ...placement, ...identify(metadata.name, 'log-receiver') };
  // There is no backpressure on senders, so a burst must fit in the buffer and be flushed in large batches.
  const agent = `
[agent]
  flush_interval = "2s"
  metric_batch_size = 5000
  metric_buffer_limit = ${bufferLines}
  omit_hostname = true
  skip_processors_after_aggregators = true
`;
  const toRows = `
[[processors.starlark]]
  alias = "syslog_messages"
  namepass = ["syslog"]
  source = ${starlarkSource('log-levels.star', 'log-rows.star', 'syslog.star').toml}
`;
  return {
    ...identity,
    role: 'logs',
    shape: listenerOf(pipeline, options.forwarder),
    tables: [
      agent,
      ...inputs(pipeline),
      toRows,
      rowFilter(spec, identity),
      ...(spec.config ? [KEEP_SEQUENCE_INTEGER] : []),
      PROBE_TARGET,
    ],
    extra: spec.config,
    resources: spec.resources ?? { requests: { cpu: '50m', memory: '192Mi' }, limits: { memory: '1Gi' } },
    overrides: spec.pod,
    restartOn: options.certificate,
    container: tls && { volumeMounts: [{ name: 'tls', mountPath: TLS_PATH, readOnly: true }] },
    podSpec: tls && { volumes: [{ name: 'tls', secret: { secretName: tls.secretName } }] },
  };
}

function listenerOf(pipeline: LogPipeline, forwarder: Peer | undefined): Listener {
  const { replicas, service, allowFrom, tls } = pipeline.spec.receiver ?? {};
  const { newline, rfc5424, rfc3164, udp } = receiverPorts(pipeline);
  const ports = [newline, rfc5424, rfc3164, ...(tls ? [] : [udp])];
  const ingress = [
    ...(forwarder ? [{ from: [forwarder], ports: [newline] }] : []),
    ...(allowFrom || !forwarder ? [{ from: allowFrom, ports }] : []),
  ];
  return { replicas, service, ports, probe: PROBE_PORT, ingress };
}

/**
 * With newline framing inputs.syslog holds each line until the next one starts, refuses long names and
 * can panic at shutdown. So a plain listener takes the lines, and only octet counting goes through it.
 */
function inputs(pipeline: LogPipeline): string[] {
  const { newline, rfc5424, rfc3164, udp } = receiverPorts(pipeline);
  const isEncrypted = pipeline.spec.receiver?.tls !== undefined;
  const tls = isEncrypted ? { tls_cert: `${TLS_PATH}/tls.crt`, tls_key: `${TLS_PATH}/tls.key` } : {};
  const lines = ({ protocol, port }: Port): string =>
    tomlTable('[[inputs.socket_listener]]', {
      service_address: `${protocol.toLowerCase()}://:${port}`,
      read_buffer_size: MAX_MESSAGE,
      name_override: 'syslog',
      data_format: 'value',
      data_type: 'string',
      value_field_name: 'line',
      ...tls,
    });
  // Without best_effort, one malformed message would end the reading of its connection.
  const counted = ({ port }: Port, standard: string): string =>
    tomlTable('[[inputs.syslog]]', {
      server: `tcp://:${port}`,
      framing: 'octet-counting',
      syslog_standard: standard,
      max_message_length: MAX_MESSAGE,
      best_effort: true,
      sdparam_separator: ' ',
      ...tls,
    });
  return [
    lines(newline),
    counted(rfc5424, 'RFC5424'),
    counted(rfc3164, 'RFC3164'),
    ...(isEncrypted ? [] : [lines(udp)]),
  ];
}
