import { starlarkSource } from '../../telegraf/starlark/index.ts';
import { identify, type AgentPlan, type Placement } from '../../workloads/agent/plan.ts';
import type { LogPipeline } from './schema.ts';
import { rowFilter } from './selection.ts';

export const POD_LOGS_PATH = '/var/log/pods';
export const STATE_PATH = '/var/lib/telegraf-arc';

/** New files are found at each `interval`. */
const AGENT = `
[agent]
  interval = "2s"
  flush_interval = "5s"
  omit_hostname = true
  skip_processors_after_aggregators = true
  statefile = "${STATE_PATH}/offsets.json"
`;

/**
 * Telegraf keys its saved offsets by a hash of this table, so ANY edit to it makes every node send all
 * its files again. That is why nothing from the spec goes into it.
 */
export const TAIL_INPUT = String.raw`
[[inputs.tail]]
  files = ["${POD_LOGS_PATH}/*/*/*.log"]
  initial_read_offset = "saved-or-beginning"
  name_override = "container_line"
  data_format = "value"
  data_type = "string"
  value_field_name = "line"
  [inputs.tail.multiline]
    pattern = '^\S+ \S+ P '
    match_which_line = "next"
    preserve_newline = true
`;

const TO_ROWS = `
[[processors.starlark]]
  alias = "container_lines"
  namepass = ["container_line"]
  constants = { node_name = "\${NODENAME}" }
  source = ${starlarkSource('log-rows.star', 'container-logs.star').toml}
`;

/** The DaemonSet that reads the container log files of each node. */
export function planNodeFiles({ metadata, spec }: LogPipeline, placement: Placement): AgentPlan {
  const identity = { ...placement, ...identify(metadata.name, 'log-files') };
  const offsets = { path: `${STATE_PATH}/${identity.name}`, type: 'DirectoryOrCreate' };
  return {
    ...identity,
    role: 'logs',
    shape: 'everyNode',
    tables: [AGENT, TAIL_INPUT, TO_ROWS, rowFilter(spec, identity)],
    extra: spec.config,
    resources: spec.resources ?? { requests: { cpu: '20m', memory: '96Mi' }, limits: { memory: '512Mi' } },
    overrides: spec.pod,
    container: {
      // The files belong to root, who needs no capability to read them. The image's script would drop root.
      command: ['telegraf'],
      securityContext: { runAsUser: 0, runAsNonRoot: false },
      volumeMounts: [
        { name: 'pod-logs', mountPath: POD_LOGS_PATH, readOnly: true },
        { name: 'offsets', mountPath: STATE_PATH },
      ],
    },
    podSpec: {
      volumes: [
        { name: 'pod-logs', hostPath: { path: POD_LOGS_PATH, type: 'Directory' } },
        { name: 'offsets', hostPath: offsets },
      ],
    },
  };
}
