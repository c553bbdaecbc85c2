import type { Container } from '../../kube/objects.ts';
import { LENGTH_BYTES, MAX_FRAME_BYTES } from '../../services/syslog-listener/framing.ts';
import {
  LISTENER_CONTAINER,
  SETTINGS_FILE,
  type RenderedSettings,
} from '../../services/syslog-listener/settings.ts';
import { SECRETS_PATH } from '../../telegraf/names.ts';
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
import { containerPorts, DRAIN_SECONDS, stopDelay } from '../../workloads/agent/pod.ts';
import type { OperatorImage, Program } from '../../workloads/agent/program.ts';
import { KEEP_SEQUENCE_INTEGER } from './output.ts';
import type { LogPipeline } from './schema.ts';
import { rowFilter } from './selection.ts';

export const TLS_PATH = '/etc/telegraf-tls';
const DEFAULT_BUFFER_LINES = 100_000;

const LISTENER_RESOURCES = { requests: { cpu: '10m', memory: '64Mi' }, limits: { memory: '512Mi' } };
/** Telegraf stops this long after the listener, to read its last messages. */
const HANDOVER_SECONDS = 3;

export const UPSTREAM_ADDRESS = '127.0.0.1:6512';
const INPUT = tomlTable('[[inputs.socket_listener]]', {
  service_address: `tcp://${UPSTREAM_ADDRESS}`,
  read_buffer_size: MAX_FRAME_BYTES,
  splitting_strategy: 'variable length',
  splitting_length_field: { toml: `{ bytes = ${LENGTH_BYTES}, header_length = ${LENGTH_BYTES} }` },
  name_override: 'syslog',
  data_format: 'value',
  data_type: 'string',
  value_field_name: 'frame',
});

/** The kubelet cannot reach the input's loopback address. */
const PROBE_PORT = 6510;
const PROBE_TARGET = `
[[outputs.health]]
  service_address = "http://:${PROBE_PORT}"
  namedrop = ["*"]
`;

export interface ReceiverOptions {
  operatorImage: OperatorImage;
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

/** The Deployment and Service that receive syslog. In each pod, our listener frames the messages for Telegraf. */
export function planReceiver(
  pipeline: LogPipeline,
  placement: Placement,
  options: ReceiverOptions,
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
      INPUT,
      toRows,
      rowFilter(spec, identity),
      ...(spec.config ? [KEEP_SEQUENCE_INTEGER] : []),
      PROBE_TARGET,
    ],
    extra: spec.config,
    resources: spec.resources ?? { requests: { cpu: '50m', memory: '192Mi' }, limits: { memory: '1Gi' } },
    overrides: spec.pod,
    restartOn: options.certificate,
    program: planListener(pipeline, options.operatorImage),
    container: {
      lifecycle: stopDelay(DRAIN_SECONDS + HANDOVER_SECONDS),
      // The inputs in `config` may use the certificate too.
      volumeMounts: tls && [{ name: 'tls', mountPath: TLS_PATH, readOnly: true }],
    },
    podSpec: tls && { volumes: [{ name: 'tls', secret: { secretName: tls.secretName } }] },
  };
}

function openPorts(pipeline: LogPipeline): Port[] {
  const { newline, rfc5424, rfc3164, udp } = receiverPorts(pipeline);
  return [newline, rfc5424, rfc3164, ...(pipeline.spec.receiver?.tls ? [] : [udp])];
}

function listenerOf(pipeline: LogPipeline, forwarder: Peer | undefined): Listener {
  const { replicas, service, allowFrom } = pipeline.spec.receiver ?? {};
  const { newline } = receiverPorts(pipeline);
  const ports = openPorts(pipeline);
  const ingress = [
    ...(forwarder ? [{ from: [forwarder], ports: [newline] }] : []),
    ...(allowFrom || !forwarder ? [{ from: allowFrom, ports }] : []),
  ];
  return { replicas, service, ports, probe: PROBE_PORT, ingress };
}

function planListener(pipeline: LogPipeline, operatorImage: OperatorImage): Program {
  const { newline, rfc5424, rfc3164, udp } = receiverPorts(pipeline);
  const { receiver: { tls } = {}, resources = LISTENER_RESOURCES } = pipeline.spec;
  const settings: RenderedSettings = {
    ports: [
      { address: `:${newline.port}`, framing: 'delimited' },
      { address: `:${rfc5424.port}`, framing: 'counted' },
      { address: `:${rfc3164.port}`, framing: 'counted' },
      ...(tls ? [] : [{ address: `:${udp.port}`, framing: 'datagram' } as const]),
    ],
    upstream: UPSTREAM_ADDRESS,
    tls: tls && {
      certFile: `${TLS_PATH}/tls.crt`,
      keyFile: `${TLS_PATH}/tls.key`,
    },
  };
  return {
    ...operatorImage,
    settingsKey: SETTINGS_FILE,
    renderSettings: () => JSON.stringify(settings),
    container: {
      name: LISTENER_CONTAINER,
      args: ['listen-syslog', `--settings-file=${SECRETS_PATH}/${SETTINGS_FILE}`],
      ports: containerPorts(openPorts(pipeline)),
      readinessProbe: { tcpSocket: { port: newline.port }, periodSeconds: 5 },
      lifecycle: stopDelay(DRAIN_SECONDS),
      resources: resources as Container['resources'],
      volumeMounts: tls && [{ name: 'tls', mountPath: TLS_PATH, readOnly: true }],
    },
  };
}
