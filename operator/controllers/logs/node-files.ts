import { BARRIER_METRIC, RELAY_PORT, RELAY_TAGS, RELAY_WINDOW } from '../../services/log-reader/relay.ts';
import { LOGS_TABLE } from '../../services/log-reader/rows.ts';
import {
  METRICS_PORT,
  READER_ROLE,
  SETTINGS_FILE,
  type ReaderSettings,
} from '../../services/log-reader/settings.ts';
import { LOG_READER_CONTAINER, SECRETS_PATH } from '../../telegraf/names.ts';
import { ARC_CA, ARC_TOKEN } from '../../telegraf/outputs/index.ts';
import { tomlTable } from '../../telegraf/toml/index.ts';
import { identify, type AgentPlan, type Placement } from '../../workloads/agent/plan.ts';
import { stopDelay } from '../../workloads/agent/pod.ts';
import type { OperatorImage, Program } from '../../workloads/agent/program.ts';
import { KEEP_SEQUENCE_INTEGER } from './output.ts';
import type { LogPipeline } from './schema.ts';

export const POD_LOGS_PATH = '/var/log/pods';
export const STATE_PATH = '/var/lib/telegraf-arc';

const RELAY_ADDRESS = `127.0.0.1:${RELAY_PORT}`;
/** The reader needs Telegraf for its last batch. */
const RELAY_STOP_DELAY_SECONDS = 5;

/** The reader waits for each batch to be delivered, so a partly filled one must not stay long. */
const RELAY_TABLES = [
  `
[agent]
  interval = "2s"
  flush_interval = "250ms"
  omit_hostname = true
  skip_processors_after_aggregators = true
`,
  tomlTable('[[inputs.influxdb_v2_listener]]', {
    service_address: RELAY_ADDRESS,
    max_undelivered_metrics: RELAY_WINDOW,
    use_internal_statistics: true,
    namedrop: [BARRIER_METRIC],
  }),
  tomlTable('[[processors.defaults]]', {
    namepass: [LOGS_TABLE],
    tags: { toml: `{ ${RELAY_TAGS.map((tag) => `${tag} = ""`).join(', ')} }` },
  }),
  KEEP_SEQUENCE_INTEGER,
];

export interface ReaderOptions {
  operatorImage: OperatorImage;
  arc: { url: string; database: string; ca?: string; flushMs: number };
}

/** The DaemonSet that reads the container log files of each node. It has a Telegraf only for `config`. */
export function planNodeFiles(
  pipeline: LogPipeline,
  placement: Placement,
  options: ReaderOptions,
): AgentPlan {
  const { metadata, spec } = pipeline;
  const identity = { ...placement, ...identify(metadata.name, 'log-files') };
  const offsets = { path: `${STATE_PATH}/${identity.name}`, type: 'DirectoryOrCreate' };
  const docker = spec.dockerDirectory && { path: spec.dockerDirectory, type: 'DirectoryOrCreate' };
  return {
    ...identity,
    role: 'logs',
    shape: 'everyNode',
    tables: spec.config ? RELAY_TABLES : [],
    extra: spec.config,
    program: planReader(pipeline, identity, options),
    clusterRoles: [READER_ROLE],
    resources: spec.resources ?? { requests: { cpu: '20m', memory: '96Mi' }, limits: { memory: '512Mi' } },
    overrides: spec.pod,
    container: {
      // The inputs in `config` may read the log files too. The image's script would drop root.
      command: ['telegraf'],
      securityContext: AS_ROOT,
      volumeMounts: [POD_LOGS_MOUNT],
      lifecycle: stopDelay(RELAY_STOP_DELAY_SECONDS),
    },
    podSpec: {
      volumes: [
        { name: 'pod-logs', hostPath: { path: POD_LOGS_PATH, type: 'Directory' } },
        { name: 'offsets', hostPath: offsets },
        ...(docker ? [{ name: 'docker-logs', hostPath: docker }] : []),
      ],
    },
  };
}

/** The files belong to root, who needs no capability to read them. */
const AS_ROOT = { runAsUser: 0, runAsNonRoot: false };
const POD_LOGS_MOUNT = { name: 'pod-logs', mountPath: POD_LOGS_PATH, readOnly: true };

function planReader(
  { spec }: LogPipeline,
  { name, namespace }: Pick<AgentPlan, 'name' | 'namespace'>,
  { operatorImage, arc: { url, database, ca, flushMs } }: ReaderOptions,
): Program {
  const { logTypes, namespaces: { include = [], exclude = [] } = {}, dockerDirectory } = spec;
  const settings: ReaderSettings = {
    arc: { url, database, flushMs, tokenFile: ARC_TOKEN, caFile: ca ? ARC_CA : undefined },
    selection: { logTypes, include, exclude, own: { namespace, name } },
    multiline: spec.multiline ?? false,
    relayUrl: spec.config ? `http://${RELAY_ADDRESS}` : undefined,
  };
  return {
    ...operatorImage,
    settingsKey: SETTINGS_FILE,
    renderSettings: (heartbeat) => JSON.stringify({ ...settings, heartbeat } satisfies ReaderSettings),
    container: {
      name: LOG_READER_CONTAINER,
      args: [
        'ship-logs',
        `--settings-dir=${SECRETS_PATH}`,
        `--state-dir=${STATE_PATH}`,
        '--node-name=$(NODENAME)',
        '--pod-name=$(PODNAME)',
        '--pod-uid=$(PODUID)',
      ],
      ports: [{ name: 'metrics', containerPort: METRICS_PORT, protocol: 'TCP' }],
      readinessProbe: { httpGet: { path: '/readyz', port: 'metrics' }, periodSeconds: 5, timeoutSeconds: 5 },
      securityContext: AS_ROOT,
      volumeMounts: [
        POD_LOGS_MOUNT,
        { name: 'offsets', mountPath: STATE_PATH },
        // The files under POD_LOGS_PATH are then symlinks, so the path must be the same as on the node.
        ...(dockerDirectory ? [{ name: 'docker-logs', mountPath: dockerDirectory, readOnly: true }] : []),
      ],
    },
  };
}
