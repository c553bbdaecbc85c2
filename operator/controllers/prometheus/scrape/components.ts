// The scrape configs for this project's own programs, whose series the default alerts and the status read.
import { receiverLabels } from '../../../services/heartbeat/names.ts';
import type { Section } from '../../../services/prometheus-reloader/protocol.ts';
import { labelsOf, objectOf, PROMETHEUS_PORT } from '../names.ts';
import { platformNamespaces, type Server } from '../scope.ts';
import { allowList } from './kubernetes.ts';
import { discover, keep, meta, POD_LABELS, select, set, type Relabel } from './relabel.ts';

const NAME_LABEL = 'app.kubernetes.io/name';
/** The chart's. Its name label depends on the values. */
const OPERATOR_LABELS = { 'app.kubernetes.io/component': 'operator' };

const SELF_METRICS = [
  'prometheus_(build_info|config_last_reload_successful|engine_queries)',
  'prometheus_(notifications|remote_storage|remote_read_client)_.+',
  'prometheus_rule_(evaluation_failures_total|group_iterations_missed_total|group_last_duration_seconds)',
  'prometheus_target_(scrape_pool_targets|scrapes_.+_total)',
  'prometheus_tsdb_(head_series|head_samples_appended_total|storage_blocks_bytes|compactions_failed_total)',
  'process_(cpu_seconds_total|resident_memory_bytes|start_time_seconds)',
];

/** The labels of the series that Prometheus has about itself. No other namespace's monitor can set them all. */
export function selfLabels({ resource, namespace }: Server): Record<string, string> {
  return { job: 'prometheus', namespace, instance: objectOf(resource.metadata, 'server').name };
}

export function buildComponentJobs(server: Server): Section[] {
  const { metadata } = server.resource;
  const own = [server.namespace];
  const self = {
    job_name: 'prometheus',
    scrape_interval: '10s',
    static_configs: [{ targets: [`localhost:${PROMETHEUS_PORT}`], labels: selfLabels(server) }],
    metric_relabel_configs: [allowList(SELF_METRICS)],
  };
  const jobs = [self, podJob('prometheus-bridge', own, labelsOf(metadata, 'bridge'))];
  if (server.spec.stateMetrics.enabled) {
    // Its series name the pods that they describe, and stay the same when its own pod is replaced.
    const instance = set('instance', objectOf(metadata, 'state').name);
    jobs.push({
      ...podJob('state-metrics', own, labelsOf(metadata, 'state'), [instance]),
      honor_labels: true,
    });
  }
  if (server.scope === 'Cluster') {
    const receivers = { [NAME_LABEL]: receiverLabels('')[NAME_LABEL] ?? '' };
    jobs.push(
      podJob('telegraf-arc-operator', [server.operatorNamespace], OPERATOR_LABELS),
      podJob('telegraf-arc-receiver', platformNamespaces(server), receivers),
    );
  }
  return jobs;
}

function podJob(
  name: string,
  namespaces: readonly string[],
  matchLabels: Record<string, string>,
  labelling: readonly Relabel[] = POD_LABELS,
): Section {
  return {
    job_name: name,
    kubernetes_sd_configs: discover('pod', namespaces),
    relabel_configs: [
      ...select('pod', { matchLabels }),
      keep([meta('pod_container_port_name'), meta('pod_phase')], 'metrics;Running'),
      ...labelling,
    ],
  };
}
