// Turns a ServiceMonitor or a PodMonitor into scrape configs, with the labels that prometheus-operator gives.
import type { Section } from '../../../services/prometheus-reloader/protocol.ts';
import { isInScope, type Server } from '../scope.ts';
import { parseSpec, Rejection, type Compiled, type Source } from '../sources.ts';
import { buildCredentials, type KeyReader } from './credentials.ts';
import {
  podMonitorSpec,
  serviceMonitorSpec,
  type Endpoint,
  type MonitorSpec,
  type Relabeling,
} from './monitor-schema.ts';
import * as relabel from './relabel.ts';
import { copy, keep, meta, oneOf, sanitize, set, type Relabel } from './relabel.ts';
import { confineEndpoint, confineRelabelings, NEEDS_TRUST, requireAllowedFiles } from './tenancy.ts';

/** prometheus-operator reads Endpoints by default, so relabelings use the labels of that API. */
const ENDPOINT_SLICE_LABELS = new Map(
  Object.entries({
    endpoints_name: 'service_name',
    endpoint_hostname: 'endpointslice_endpoint_hostname',
    endpoint_node_name: 'endpointslice_endpoint_node_name',
    endpoint_ready: 'endpointslice_endpoint_conditions_ready',
    endpoint_port_name: 'endpointslice_port_name',
    endpoint_port_protocol: 'endpointslice_port_protocol',
    endpoint_address_target_kind: 'endpointslice_address_target_kind',
    endpoint_address_target_name: 'endpointslice_address_target_name',
  }).map(([before, after]) => [meta(before), meta(after)]),
);

export interface Monitor {
  source: Source;
  /** What its selector selects. */
  role: 'service' | 'pod';
  spec: MonitorSpec;
  /** Each with the path of its field. */
  endpoints: { endpoint: Endpoint; path: string; jobName: string }[];
  /** Undefined for all. */
  namespaces: readonly string[] | undefined;
  isTrusted: boolean;
  ignored: string[];
}

/** Throws a `Rejection` for a monitor that cannot be used. */
export function readMonitor(source: Source, server: Server): Monitor {
  const { spec, ignored } = parseSpec<
    MonitorSpec & { endpoints?: Endpoint[]; podMetricsEndpoints?: Endpoint[] }
  >(source.kind === 'ServiceMonitor' ? serviceMonitorSpec : podMonitorSpec, source);
  const role = source.kind === 'ServiceMonitor' ? 'service' : 'pod';
  const field = role === 'service' ? 'endpoints' : 'podMetricsEndpoints';
  const isTrusted = server.trustedNamespaces.includes(source.namespace);
  const endpoints = (spec[field] ?? []).map((endpoint, index) => {
    const path = `spec.${field}[${index}]`;
    requireAllowedFiles(endpoint, path, isTrusted);
    const jobName = `${role}Monitor/${source.namespace}/${source.name}/${index}`;
    return { endpoint: isTrusted ? endpoint : confineEndpoint(endpoint, path, ignored), path, jobName };
  });
  if (endpoints.length === 0) throw new Rejection(`spec.${field} is empty. Add the port to scrape.`);
  if (!isTrusted && spec.attachMetadata?.node) ignored.push(`spec.attachMetadata ${NEEDS_TRUST}.`);
  const namespaces = isTrusted ? selectNamespaces(source, spec, server) : ownNamespace(source, spec, ignored);
  return { source, role, spec, endpoints, namespaces, isTrusted, ignored };
}

function selectNamespaces(source: Source, spec: MonitorSpec, server: Server): Monitor['namespaces'] {
  const { any, matchNames = [] } = spec.namespaceSelector;
  if (any) return server.namespaces;
  const names = matchNames.length > 0 ? matchNames : [source.namespace];
  const watched = names.filter((name) => name && isInScope(server, name));
  // Prometheus reads an empty list as all namespaces.
  if (watched.length > 0) return watched;
  throw new Rejection('spec.namespaceSelector names no namespace that the operator watches.');
}

function ownNamespace({ namespace }: Source, spec: MonitorSpec, ignored: string[]): string[] {
  const { any, matchNames = [] } = spec.namespaceSelector;
  const problem = `spec.namespaceSelector selects other namespaces, which ${NEEDS_TRUST}.`;
  if (any === true || matchNames.some((name) => name !== namespace)) {
    if (!any && !matchNames.includes(namespace)) throw new Rejection(problem);
    ignored.push(problem);
  }
  return [namespace];
}

export async function compileMonitor(
  monitor: Monitor,
  server: Server,
  readKey: KeyReader,
): Promise<Compiled<Section>> {
  const { source, isTrusted } = monitor;
  const sections: Section[] = [];
  for (const { endpoint, path, jobName } of monitor.endpoints) {
    const relabelings = endpoint.relabelings.map(toStep);
    sections.push({
      job_name: jobName,
      ...monitorOptions(monitor, server),
      ...endpointOptions(endpoint),
      ...(await buildCredentials(endpoint, readKey)),
      relabel_configs: [
        ...selectTargets(monitor, endpoint),
        ...labelTargets(monitor, endpoint),
        ...(isTrusted ? relabelings : confineRelabelings(relabelings, path, source.namespace)),
      ],
      metric_relabel_configs: [
        ...endpoint.metricRelabelings.map(toStep),
        ...(isTrusted ? [] : [set('namespace', source.namespace)]),
      ],
    });
  }
  return { sections, ignored: monitor.ignored };
}

function monitorOptions({ role, spec, namespaces, isTrusted }: Monitor, server: Server): Section {
  const attach = isTrusted && spec.attachMetadata?.node ? { attach_metadata: { node: true } } : {};
  const { sampleLimit: most } = server.spec.scrape;
  // Zero means no limit.
  const { sampleLimit = 0 } = spec;
  const isWithinLimit = isTrusted || (sampleLimit > 0 && sampleLimit < most);
  return {
    kubernetes_sd_configs: relabel.discover(role === 'pod' ? 'pod' : 'endpointslice', namespaces, attach),
    sample_limit: isWithinLimit ? spec.sampleLimit : most,
    target_limit: spec.targetLimit,
    label_limit: spec.labelLimit,
    label_name_length_limit: spec.labelNameLengthLimit,
    label_value_length_limit: spec.labelValueLengthLimit,
    keep_dropped_targets: spec.keepDroppedTargets,
    body_size_limit: spec.bodySizeLimit,
    scrape_protocols: spec.scrapeProtocols,
    fallback_scrape_protocol: spec.fallbackScrapeProtocol,
  };
}

function endpointOptions(endpoint: Endpoint): Section {
  return {
    scrape_interval: endpoint.interval,
    scrape_timeout: endpoint.scrapeTimeout,
    scheme: endpoint.scheme,
    metrics_path: endpoint.path,
    params: endpoint.params,
    honor_labels: endpoint.honorLabels,
    honor_timestamps: endpoint.honorTimestamps,
    track_timestamps_staleness: endpoint.trackTimestampsStaleness,
    follow_redirects: endpoint.followRedirects,
    enable_http2: endpoint.enableHttp2,
    proxy_url: endpoint.proxyUrl,
    no_proxy: endpoint.noProxy,
  };
}

function selectTargets({ role, spec, isTrusted }: Monitor, endpoint: Endpoint): Relabel[] {
  return [
    copy('job', '__tmp_prometheus_job_name'),
    ...relabel.select(role, spec.selector),
    ...selectPort(role, endpoint),
    ...(endpoint.filterRunning === false ? [] : [relabel.DROP_FINISHED_PODS]),
    relabel.DROP_PODS_WITH_SIDECAR,
    ...(role === 'service' && !isTrusted ? relabel.PODS_ONLY : []),
  ];
}

function selectPort(role: Monitor['role'], { port, portNumber, targetPort }: Endpoint): Relabel[] {
  // prometheus-operator passes a port's name on as a regular expression, and some charts rely on that.
  if (port) return [keep(meta(role === 'pod' ? 'pod_container_port_name' : 'endpointslice_port_name'), port)];
  const containerPort = portNumber ?? targetPort;
  if (!containerPort) return [];
  return [
    keep(
      meta('pod_container_port', typeof containerPort === 'number' ? 'number' : 'name'),
      oneOf([containerPort]),
    ),
  ];
}

function labelTargets({ source, role, spec }: Monitor, { port, targetPort }: Endpoint): Relabel[] {
  const target = ['kind', 'name'].map((part) => meta('endpointslice_address_target', part));
  const portName = port ?? targetPort;
  return [
    ...relabel.POD_LABELS,
    copy(meta('pod_container_name'), 'container'),
    ...(spec.targetLabels ?? []).map((name) => copy(meta('service_label', name), sanitize(name))),
    ...spec.podTargetLabels.map((name) => copy(meta('pod_label', name), sanitize(name))),
    ...(role === 'pod'
      ? [set('job', `${source.namespace}/${source.name}`)]
      : [copy(target, 'node', 'Node;(.+)'), copy(meta('service_name'), 'service'), copy('service', 'job')]),
    ...(spec.jobLabel ? [copy(meta(role, 'label', spec.jobLabel), 'job')] : []),
    ...(portName ? [set('endpoint', String(portName))] : []),
  ];
}

function toStep({ sourceLabels = [], targetLabel, ...same }: Relabeling): Relabel {
  const sources = sourceLabels.map((label) => ENDPOINT_SLICE_LABELS.get(label) ?? label);
  return { ...same, source_labels: sources.length > 0 ? sources : undefined, target_label: targetLabel };
}
