import { durationMs } from '../../base/duration.ts';
import { tomlValue } from '../../telegraf/toml/index.ts';
import { identify, type AgentPlan, type Placement } from '../../workloads/agent/plan.ts';
import type { TelegrafCollector } from './schema.ts';

/** An explicit list excludes Secrets, which the plugin lists by default. */
const RESOURCES = [
  'daemonsets',
  'deployments',
  'ingress',
  'nodes',
  'persistentvolumeclaims',
  'persistentvolumes',
  'pods',
  'resourcequotas',
  'services',
  'statefulsets',
];

/** The kubelet's metrics use the same two names. In a shared table, each row would lack half the columns. */
const SEPARATE_TABLES = `
[[processors.rename]]
  replace = [
    { measurement = "kubernetes_node", dest = "kubernetes_node_inventory" },
    { measurement = "kubernetes_pod_container", dest = "kubernetes_pod_container_inventory" },
  ]
`;

/** The one pod that lists the cluster's objects. */
export function planInventory({ metadata, spec }: TelegrafCollector, placement: Placement): AgentPlan {
  const { interval = '1m', config, resources } = spec.inventory ?? {};
  // The buffer must hold a whole listing. Without round_interval, the first listing starts immediately.
  const input = `
[agent]
  interval = "${durationMs(interval)}ms"
  round_interval = false
  metric_buffer_limit = 100000

[[inputs.kube_inventory]]
  namespace = ""
  resource_include = ${tomlValue(RESOURCES)}
  response_timeout = "30s"
`;
  return {
    ...placement,
    ...identify(metadata.name, 'inventory'),
    role: 'collector',
    shape: 'single',
    tables: [input, SEPARATE_TABLES],
    extra: config,
    clusterRoles: ['telegraf-arc-inventory-reader'],
    resources: resources ?? { requests: { cpu: '10m', memory: '96Mi' }, limits: { memory: '1Gi' } },
    overrides: spec.pod,
  };
}
