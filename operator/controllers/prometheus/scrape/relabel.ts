// The relabelling steps that several scrape configs share.
import { API_GROUP } from '../../../kube/names.ts';
import type { LabelSelector } from '../../../kube/selectors.ts';
import { INJECTED_LABEL } from '../../../telegraf/names.ts';

export interface Relabel {
  action?: string;
  source_labels?: string[];
  separator?: string;
  regex?: string;
  modulus?: number;
  target_label?: string;
  replacement?: string;
}

/** On a pod with a sidecar, with the value `true`: Prometheus scrapes it too. */
export const SCRAPE_ANYWAY_ANNOTATION = `${API_GROUP}/prometheus-scrape`;

export const sanitize = (name: string): string => name.replace(/\W/g, '_');
/** A label of Kubernetes service discovery, such as `meta('pod_label', 'app')`. */
export const meta = (...parts: string[]): string => sanitize(['__meta_kubernetes', ...parts].join('_'));

export function oneOf(values: readonly (string | number)[]): string {
  return `(?:${values.map((value) => String(value).replace(/[\\.+*?()|[\]{}^$]/g, '\\$&')).join('|')})`;
}

export function keep(labels: string | string[], regex: string): Relabel {
  return { action: 'keep', source_labels: [labels].flat(), regex };
}

export function drop(labels: string | string[], regex: string): Relabel {
  return { ...keep(labels, regex), action: 'drop' };
}

/** Leaves the target label as it is unless the source matches. */
export function copy(source: string | string[], target: string, regex = '(.+)'): Relabel {
  return { source_labels: [source].flat(), regex, target_label: target };
}

export function set(label: string, value: string): Relabel {
  return { target_label: label, replacement: value.replaceAll('$', '$$$$') };
}

export function select(role: 'pod' | 'service', selector: LabelSelector): Relabel[] {
  const equalities = Object.entries(selector.matchLabels ?? {}).map(([key, value]) => ({
    key,
    operator: 'In',
    values: [value],
  }));
  return [...equalities, ...(selector.matchExpressions ?? [])].map(({ key, operator, values = [] }) => {
    const step = operator === 'In' || operator === 'Exists' ? keep : drop;
    const value = operator === 'In' || operator === 'NotIn' ? oneOf(values) : '.*';
    return step([meta(role, 'label', key), meta(role, 'labelpresent', key)], `${value};true`);
  });
}

/** Its address may already belong to another pod. */
export const DROP_FINISHED_PODS = drop(meta('pod_phase'), 'Succeeded|Failed');

export const DROP_PODS_WITH_SIDECAR = drop(
  [meta('pod_label', INJECTED_LABEL), meta('pod_annotation', SCRAPE_ANYWAY_ANNOTATION)],
  'true;(?:false)?',
);

export const POD_LABELS = [copy(meta('namespace'), 'namespace'), copy(meta('pod_name'), 'pod')];

/** If this label ends with a port, the address becomes that port of the pod. */
export function podAddress(portLabel: string): Relabel[] {
  const step = (ip: string, replacement: string): Relabel => ({
    ...copy([meta('pod_ip'), portLabel], '__address__', `(${ip});(?:.*:)?(\\d+)`),
    replacement,
  });
  return [step('[\\d.]+', '$1:$2'), step('[\\da-f]*:[\\da-f:.]*', '[$1]:$2')];
}

/** An EndpointSlice can list any address, so the address is taken from the pod that it refers to. */
export const PODS_ONLY = [
  keep([meta('pod_ip'), '__address__'], '[^;]+;.*:\\d+'),
  ...podAddress('__address__'),
];

/** Undefined `namespaces` means all. */
export function discover(
  role: string,
  namespaces: readonly string[] | undefined,
  options?: object,
): object[] {
  return [{ role, namespaces: namespaces && { names: namespaces }, ...options }];
}
