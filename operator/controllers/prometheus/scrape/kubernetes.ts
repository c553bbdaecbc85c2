// The scrape configs for Kubernetes itself. The job names and labels are those that common dashboards select.
import type { Section } from '../../../services/prometheus-reloader/protocol.ts';
import type { Server } from '../scope.ts';
import { CLUSTER_CA_FILE, TOKEN_FILE } from './credentials.ts';
import { copy, discover, drop, keep, meta, POD_LABELS, set, type Relabel } from './relabel.ts';

/** As `namespace;name`. */
export const COREDNS_SERVICE = 'kube-system;kube-dns';

const PROCESS = ['process_(cpu_seconds_total|resident_memory_bytes|start_time_seconds)', 'go_goroutines'];

/** Each of these programs has hundreds of other families, and the API server's histograms have most of the series. */
const ALLOWED = {
  kubelet: [
    'kubelet_volume_stats_.+',
    'kubelet_(node_name|running_pods|running_containers|evictions)',
    'kubelet_runtime_operations(_errors)?_total',
    'kubelet_(pleg_relist|pod_start)_duration_seconds_.+',
    'kubelet_certificate_manager_(client|server)_ttl_seconds',
    'kubernetes_build_info',
    ...PROCESS,
  ],
  cadvisor: [
    'container_cpu_(usage_seconds|cfs_periods|cfs_throttled_periods)_total',
    'container_memory_(working_set_bytes|rss|cache)',
    'container_network_(receive|transmit)_(bytes|packets_dropped|errors)_total',
    'container_fs_(reads|writes)(_bytes)?_total',
    'container_oom_events_total',
    'machine_(cpu_cores|memory_bytes)',
  ],
  apiserver: [
    'apiserver_request_(total|terminations_total|duration_seconds_(sum|count))',
    'apiserver_(current_inflight_requests|storage_objects|storage_size_bytes|requested_deprecated_apis)',
    'apiserver_admission_webhook_(rejection_count|fail_open_count)',
    'apiserver_flowcontrol_rejected_requests_total',
    'aggregator_unavailable_apiservice',
    'kubernetes_build_info',
    ...PROCESS,
  ],
  coredns: [
    'coredns_dns_(requests_total|responses_total|request_duration_seconds_.+)',
    'coredns_cache_(entries|hits_total|misses_total)',
    'coredns_(build_info|panics_total|forward_healthcheck_broken_total)',
    ...PROCESS,
  ],
};

const AUTHENTICATED = { scheme: 'https', authorization: { credentials_file: TOKEN_FILE } };

export function allowList(patterns: readonly string[]): Relabel {
  return keep('__name__', patterns.join('|'));
}

export function scrapesKubernetes({ scope, spec }: Server): boolean {
  return scope === 'Cluster' && spec.scrape.kubernetes;
}

export function buildKubernetesJobs(server: Server): Section[] {
  if (!scrapesKubernetes(server)) return [];
  const service = [meta('namespace'), meta('service_name'), meta('endpointslice_port_name')];
  return [
    { ...kubeletJob(server, 'kubelet', '/metrics'), metric_relabel_configs: [allowList(ALLOWED.kubelet)] },
    {
      ...kubeletJob(server, 'cadvisor', '/metrics/cadvisor'),
      // cAdvisor gives its own timestamps. Without this, a pod that has ended would count for five more minutes.
      track_timestamps_staleness: true,
      // The cgroups of the node's own services belong to no pod.
      metric_relabel_configs: [allowList(ALLOWED.cadvisor), drop(['id', 'pod'], '/.+;')],
    },
    {
      job_name: 'apiserver',
      kubernetes_sd_configs: discover('endpointslice', ['default']),
      ...AUTHENTICATED,
      tls_config: { ca_file: CLUSTER_CA_FILE, server_name: 'kubernetes.default.svc' },
      relabel_configs: [keep(service, 'default;kubernetes;https')],
      metric_relabel_configs: [allowList(ALLOWED.apiserver)],
    },
    {
      job_name: 'coredns',
      kubernetes_sd_configs: discover('pod', ['kube-system']),
      relabel_configs: [
        keep(
          [meta('pod_label', 'k8s-app'), meta('pod_container_port_number'), meta('pod_phase')],
          'kube-dns;9153;Running',
        ),
        ...POD_LABELS,
      ],
      metric_relabel_configs: [allowList(ALLOWED.coredns)],
    },
  ];
}

function kubeletJob({ spec }: Server, name: string, path: string): Section {
  return {
    job_name: name,
    kubernetes_sd_configs: discover('node', undefined),
    ...AUTHENTICATED,
    tls_config: spec.scrape.verifyKubelets ? { ca_file: CLUSTER_CA_FILE } : { insecure_skip_verify: true },
    metrics_path: path,
    honor_labels: true,
    relabel_configs: [set('job', 'kubelet'), set('metrics_path', path), copy(meta('node_name'), 'node')],
  };
}
