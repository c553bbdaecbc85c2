import { childName } from '../../kube/names.ts';
import type { Metadata, ObjectName } from '../../kube/objects.ts';
import { selectorLabels } from '../../workloads/pod.ts';

export const PROMETHEUS_PORT = 9090;

/** The chart ships these ClusterRoles. The operator binds this one in the resource's own namespace. */
export const NAMESPACE_ROLE = 'telegraf-arc-prometheus';
/** The operator cannot bind this one. An administrator's ClusterRoleBinding of it grants Cluster scope. */
export const CLUSTER_ROLE = 'telegraf-arc-prometheus-cluster';

export type Component = 'server' | 'bridge' | 'state';
export type Access = 'write' | 'read';
type Part = Component | Access | 'keys';

/** The name of one of an ArcPrometheus's objects. The objects of one component share a name. */
export function objectOf({ namespace, name }: ObjectName, part: Part): ObjectName {
  return { namespace, name: childName(name, part === 'server' ? 'prometheus' : `prometheus-${part}`) };
}

export function labelsOf({ name }: ObjectName, component: Component): Record<string, string> {
  return selectorLabels('arc-prometheus', name, component);
}

export function metadataOf(resource: ObjectName, component: Component): Metadata {
  return { ...objectOf(resource, component), labels: labelsOf(resource, component) };
}

export function serviceUrl(resource: ObjectName, component: Component, port: number): string {
  const { name, namespace = '' } = objectOf(resource, component);
  return `http://${name}.${namespace}.svc:${port}`;
}
