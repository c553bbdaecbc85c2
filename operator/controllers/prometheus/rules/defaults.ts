// The alerts that a server has by default. docs/guides/arc-prometheus.md says where each series comes from.

interface DefaultAlert {
  /** `platform` is a matcher for the namespaces whose pods may speak for the operator. */
  expr: string | ((platform: string) => string);
  for?: string;
  severity: 'warning' | 'critical';
  summary: string;
  description: string;
}

/** `max` gives the same result if kube-state-metrics is scraped too. */
const byContainer = (expression: string): string => `max by (namespace, pod, container) (${expression})`;
const RESTARTS = 'kube_pod_container_status_restarts_total';
const CONTAINER = 'Container {{ $labels.container }} of pod {{ $labels.namespace }}/{{ $labels.pod }}';

function replicasMissing(kind: string, desired: string, ready: string): DefaultAlert {
  const label = kind.toLowerCase();
  const byWorkload = (name: string): string => `max by (namespace, ${label}) (kube_${label}_${name})`;
  return {
    expr: `${byWorkload(desired)} - ${byWorkload(ready)} > 0`,
    for: '15m',
    severity: 'warning',
    summary: `${kind} {{ $labels.namespace }}/{{ $labels.${label} }} lacks {{ $value }} ready pods.`,
    description: 'Look at its events, and at those of its pods.',
  };
}

function volumeFilling(what: string, free: string, total: string): DefaultAlert {
  const byClaim = (name: string): string =>
    `max by (namespace, persistentvolumeclaim) (kubelet_volume_stats_${name})`;
  return {
    expr: `${byClaim(free)} / ${byClaim(total)} < 0.1`,
    for: '5m',
    severity: 'critical',
    summary: `PersistentVolumeClaim {{ $labels.namespace }}/{{ $labels.persistentvolumeclaim }} has {{ $value | humanizePercentage }} of its ${what} free.`,
    description: 'Expand it, or delete files.',
  };
}

export const DEFAULT_ALERTS: Record<string, DefaultAlert> = {
  PodCrashLooping: {
    // At the longest back-off, restarts alone are too rare to keep the alert firing.
    expr: `${byContainer(RESTARTS)} >= 3 and (${byContainer(`increase(${RESTARTS}[15m])`)} >= 2 or ${byContainer('kube_pod_container_status_waiting_reason{reason="CrashLoopBackOff"}')})`,
    for: '1m',
    severity: 'warning',
    summary: `${CONTAINER} keeps exiting.`,
    description: 'It has restarted {{ $value }} times. Run kubectl logs --previous to see why.',
  },
  ContainerOOMKilled: {
    expr: `${byContainer('kube_pod_container_status_last_terminated_reason{reason="OOMKilled"}')} and time() - ${byContainer('kube_pod_container_status_last_terminated_timestamp')} < 600`,
    severity: 'warning',
    summary: `${CONTAINER} ran out of memory.`,
    description: 'Raise its memory limit, or find out why it grows.',
  },
  PodPending: {
    expr: 'max by (namespace, pod) (kube_pod_status_phase{phase="Pending"}) == 1',
    for: '15m',
    severity: 'warning',
    summary: 'Pod {{ $labels.namespace }}/{{ $labels.pod }} has not started.',
    description: 'Its events say whether it lacks a node, an image or a volume.',
  },
  DeploymentReplicasMissing: replicasMissing('Deployment', 'spec_replicas', 'status_replicas_available'),
  StatefulSetReplicasMissing: replicasMissing('StatefulSet', 'replicas', 'status_replicas_ready'),
  DaemonSetReplicasMissing: replicasMissing(
    'DaemonSet',
    'status_desired_number_scheduled',
    'status_number_ready',
  ),
  VolumeAlmostFull: volumeFilling('space', 'available_bytes', 'capacity_bytes'),
  VolumeAlmostOutOfInodes: volumeFilling('inodes', 'inodes_free', 'inodes'),
  TargetDown: {
    expr: 'up == 0',
    for: '5m',
    severity: 'warning',
    summary: 'Target {{ $labels.instance }} of job {{ $labels.job }} cannot be scraped.',
    description: "The Targets page of Prometheus's web UI has the error.",
  },
  TelegrafAgentsSilent: {
    expr: (platform) =>
      `sum by (namespace) (label_replace(telegraf_arc_agents{${platform},status="NotReporting"}, "namespace", "$1", "agent_namespace", "(.*)")) > 0`,
    for: '5m',
    severity: 'warning',
    summary: '{{ $value }} Telegraf agents in {{ $labels.namespace }} have stopped sending heartbeats.',
    description: 'Run telegraf-arc status --all-namespaces --status NotReporting.',
  },
  ArcStorageFailing: {
    expr: (platform) => `max by (resource) (telegraf_arc_storage_failing{${platform}}) > 0`,
    severity: 'critical',
    summary: 'Arc {{ $labels.resource }} cannot store rows.',
    description: "The message of the Arc's Ready condition names the cause.",
  },
  ArcVolumeFilling: {
    expr: (platform) => `max by (resource) (telegraf_arc_storage_filling{${platform}}) > 0`,
    for: '15m',
    severity: 'warning',
    summary: 'The volume of Arc {{ $labels.resource }} is filling.',
    description: 'Raise storage.size or storage.maxSize, or shorten a retention policy.',
  },
  RemoteWriteBehind: {
    expr: 'max by (namespace, instance) (prometheus_remote_storage_queue_highest_timestamp_seconds - prometheus_remote_storage_queue_highest_sent_timestamp_seconds) > 120',
    for: '5m',
    severity: 'critical',
    summary: 'Prometheus {{ $labels.namespace }}/{{ $labels.instance }} cannot write its samples.',
    description:
      'It retries for about two hours, and then loses them. Look at the ArcPrometheus and its Arc.',
  },
};
