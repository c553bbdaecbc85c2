// Every metric of the operator and of the programs that it deploys. docs/reference/metrics.md is generated from this.

export interface MetricDefinition<Type = 'counter' | 'gauge', Label = string> {
  type: Type;
  help: string;
  labels: readonly Label[];
}

function counter<const Label extends string = never>(
  help: string,
  ...labels: Label[]
): MetricDefinition<'counter', Label> {
  return { type: 'counter', help, labels };
}

function gauge<const Label extends string = never>(
  help: string,
  ...labels: Label[]
): MetricDefinition<'gauge', Label> {
  return { type: 'gauge', help, labels };
}

export const OPERATOR_METRICS = {
  telegraf_arc_leader: gauge('1 if this replica is the leader.'),
  telegraf_arc_watch_failures_total: counter('Failed list and watch requests.', 'kind'),
  telegraf_arc_reconcile_errors_total: counter('Failed reconciles.', 'kind'),
  telegraf_arc_resource_ready: gauge('1 if a custom resource is Ready.', 'kind', 'resource'),

  telegraf_arc_admissions_total: counter('Pod admissions: injected, skipped or failed.', 'outcome'),
  telegraf_arc_certificate_expiry_timestamp_seconds: gauge('When the webhook certificate expires.'),

  telegraf_arc_injected_pods: gauge('Running and pending pods that have a sidecar.'),
  telegraf_arc_missed_pods: gauge('Running and pending pods that ask for a sidecar and have none.'),
  telegraf_arc_suspended_sidecars: gauge('Sidecars that run a fallback config.'),
  telegraf_arc_sidecar_queue_depth: gauge('Work queue depth of the sidecar controller.'),
  telegraf_arc_secret_writes_total: counter('Sidecar config Secrets created or replaced.', 'verb'),
  telegraf_arc_class_rolled_back: gauge('1 if the latest change to a class was rolled back.', 'class'),
  telegraf_arc_class_files_broken: gauge('Invalid class files. An unreadable directory counts as one.'),

  telegraf_arc_storage_failing: gauge('1 if an Arc cannot store rows.', 'resource'),
  telegraf_arc_storage_filling: gauge(
    "1 if an Arc's volume is 80 % full, or will be full within a week.",
    'resource',
  ),
  telegraf_arc_storage_too_many_files: gauge(
    '1 if an Arc creates files faster than compaction can merge them.',
    'resource',
  ),
  telegraf_arc_storage_files_per_hour: gauge(
    'The rate at which an Arc creates files, over the last five minutes.',
    'resource',
  ),
  telegraf_arc_storage_used_bytes: gauge("Bytes in use on an Arc's volume.", 'resource'),
  telegraf_arc_storage_capacity_bytes: gauge("The capacity of an Arc's volume, in bytes.", 'resource'),
  telegraf_arc_storage_used_inodes: gauge("Inodes in use on an Arc's volume.", 'resource'),
  telegraf_arc_storage_capacity_inodes: gauge("The capacity of an Arc's volume, in inodes.", 'resource'),
  telegraf_arc_storage_days_until_full: gauge(
    "Days until an Arc's volume is full. Absent unless usage is growing.",
    'resource',
  ),

  telegraf_arc_backup_overdue: gauge(
    '1 if an ArcBackup has not succeeded within overdueAfter of being due.',
    'resource',
  ),
  telegraf_arc_backup_last_success_timestamp_seconds: gauge(
    'When the last successful backup started.',
    'resource',
  ),
  telegraf_arc_backup_size_bytes: gauge('The size of the files in the last successful backup.', 'resource'),
};

/** No series names an agent, so their number grows with namespaces and not with pods. */
export const RECEIVER_METRICS = {
  telegraf_arc_agents: gauge('Agents, by namespace and status.', 'agent_namespace', 'status'),
  telegraf_arc_agent_transitions_total: counter('Agent status changes, by the new status.', 'status'),
  telegraf_arc_heartbeats_total: counter('Heartbeat requests, by response status code.', 'code'),
  telegraf_arc_fleet_deliveries_total: counter(
    'History rows and notifications, by destination and result.',
    'destination',
    'result',
  ),
};

export const LOG_READER_METRICS = {
  telegraf_arc_log_rows_total: counter('Rows that Arc or Telegraf has acknowledged, repeats included.'),
  telegraf_arc_log_write_errors_total: counter('Failed writes. The lines wait in their files.'),
  telegraf_arc_log_rewinds_total: counter(
    'Times that rows were resent, after Arc restarted or failed a flush.',
  ),
  telegraf_arc_log_lost_files_total: counter(
    'Log files that were deleted, truncated or corrupt before they were stored.',
  ),
  telegraf_arc_log_lost_bytes_total: counter('Bytes lost with those files, where the amount is known.'),
  telegraf_arc_log_backlog_bytes: gauge('Bytes of log files that have not been sent yet.'),
  telegraf_arc_log_open_files: gauge('Open log files, including deleted ones that are not yet stored.'),
};

const CONTAINER = ['namespace', 'pod', 'container'] as const;

/** The names and labels are those of kube-state-metrics. Init containers count as containers. */
export const STATE_METRICS = {
  kube_pod_status_phase: gauge('1 for the phase that a pod is in.', 'namespace', 'pod', 'phase'),
  kube_pod_container_status_restarts_total: counter('Restarts of a container.', ...CONTAINER),
  kube_pod_container_status_waiting_reason: gauge(
    '1 for the reason why a container waits.',
    ...CONTAINER,
    'reason',
  ),
  kube_pod_container_status_last_terminated_reason: gauge(
    '1 for the reason why a container last ended.',
    ...CONTAINER,
    'reason',
  ),
  kube_pod_container_status_last_terminated_timestamp: gauge('When a container last ended.', ...CONTAINER),
  kube_deployment_spec_replicas: gauge('Desired pods.', 'namespace', 'deployment'),
  kube_deployment_status_replicas_available: gauge('Available pods.', 'namespace', 'deployment'),
  kube_statefulset_replicas: gauge('Desired pods.', 'namespace', 'statefulset'),
  kube_statefulset_status_replicas_ready: gauge('Ready pods.', 'namespace', 'statefulset'),
  kube_daemonset_status_desired_number_scheduled: gauge('Desired pods.', 'namespace', 'daemonset'),
  kube_daemonset_status_number_ready: gauge('Ready pods.', 'namespace', 'daemonset'),
};

export const EVENT_WATCHER_METRICS = {
  telegraf_arc_event_rows_total: counter(
    'Rows that Arc has acknowledged, including those that it lost and got again.',
  ),
  telegraf_arc_event_dropped_rows_total: counter(
    'Rows that found the backlog full. Those still in the cluster are stored later.',
  ),
  telegraf_arc_event_arc_errors_total: counter(
    'Failed writes, lookups and flushes. The rows wait in the backlog.',
  ),
  telegraf_arc_event_watch_errors_total: counter('Failed lists and watches of events and pods.'),
  telegraf_arc_event_backlog_rows: gauge('Rows in memory that are not yet known to be stored.'),
};

export const BRIDGE_METRICS = {
  telegraf_arc_bridge_requests_total: counter(
    'Write and read requests, by response status code.',
    'operation',
    'code',
  ),
  telegraf_arc_bridge_written_samples_total: counter('Samples that Arc has acknowledged.'),
  telegraf_arc_bridge_dropped_samples_total: counter(
    'Samples that were not stored: native_histogram, exemplar, invalid_labels or invalid_time.',
    'reason',
  ),
  telegraf_arc_bridge_ignored_metadata_total: counter(
    'Metadata entries (type, help and unit), which are not stored.',
  ),
  telegraf_arc_bridge_unflushed_bytes: gauge('Compressed rows that are kept until Arc has flushed them.'),
  telegraf_arc_bridge_replayed_batches_total: counter(
    'Batches that were sent again, after Arc restarted or failed a flush.',
  ),
  telegraf_arc_bridge_read_samples_total: counter('Samples that successful reads fetched from Arc.'),
};
