// The scrape configs for pods and Services with `prometheus.io/*` annotations. Any tenant can set those.
import type { Section } from '../../../services/prometheus-reloader/protocol.ts';
import type { Server } from '../scope.ts';
import { COREDNS_SERVICE, scrapesKubernetes } from './kubernetes.ts';
import * as relabel from './relabel.ts';
import { copy, drop, keep, meta, type Relabel } from './relabel.ts';

type Role = 'pod' | 'service';

const annotation = (role: Role, name: string): string => meta(role, 'annotation', `prometheus.io/${name}`);

export function buildAnnotationJobs(server: Server): Section[] {
  if (!server.spec.scrape.annotations) return [];
  const job = (role: Role, name: string, steps: Relabel[]): Section => ({
    job_name: name,
    kubernetes_sd_configs: relabel.discover(role === 'pod' ? 'pod' : 'endpointslice', server.namespaces),
    sample_limit: server.spec.scrape.sampleLimit,
    follow_redirects: false,
    // Prometheus 3 otherwise fails a response without a known content type, and no annotation can change that.
    fallback_scrape_protocol: 'PrometheusText0.0.4',
    // No certificate names a pod's address, and these scrapes send no credentials.
    tls_config: { insecure_skip_verify: true },
    relabel_configs: [...commonSteps(role), ...steps, ...relabel.PODS_ONLY],
  });
  const service = [meta('namespace'), meta('service_name')];
  return [
    job('pod', 'kubernetes-pods', []),
    job('service', 'kubernetes-service-endpoints', [
      // Discovery also gives the container ports that the Service does not have.
      keep(meta('endpointslice_port'), '.+'),
      drop(annotation('pod', 'scrape'), 'true'),
      ...(scrapesKubernetes(server) ? [drop(service, COREDNS_SERVICE)] : []),
      copy(meta('service_name'), 'service'),
    ]),
  ];
}

function commonSteps(role: Role): Relabel[] {
  return [
    keep(annotation(role, 'scrape'), 'true'),
    keep(meta('pod_phase'), 'Running'),
    relabel.DROP_PODS_WITH_SIDECAR,
    ...relabel.podAddress(annotation(role, 'port')),
    copy(annotation(role, 'scheme'), '__scheme__', '(https?)'),
    copy(annotation(role, 'path'), '__metrics_path__'),
    { action: 'labelmap', regex: annotation(role, 'param_') + '(.+)', replacement: '__param_$1' },
    // These become ordinary labels. A Kubernetes label cannot start with `_`, so none is an internal one.
    { action: 'labelmap', regex: meta(role, 'label_') + '(.+)' },
    ...relabel.POD_LABELS,
    copy(meta('pod_node_name'), 'node'),
  ];
}
