import { digest } from '../../base/digest.ts';
import { childName } from '../../kube/names.ts';
import { keyOf, type ObjectName } from '../../kube/objects.ts';

type Part = 'admin' | 'alerts' | 'config' | 'dashboards' | 'datasource';

/**
 * The name of one of an ArcGrafana's objects. The Deployment, PVC, Service, Ingress and Route have no `part`.
 */
export function objectOf({ namespace, name }: ObjectName, part?: Part): ObjectName {
  return { namespace, name: childName(name, part ? `grafana-${part}` : 'grafana') };
}

/** An id within Grafana. One Grafana may be given the objects of many resources, so each has its own. */
export function uidOf(resource: ObjectName, what?: string): string {
  return ['arc', digest(keyOf(resource), 10), what].filter(Boolean).join('-');
}

/** What people see as the name of the data source, and of the folder with the alerts. */
export function titleOf({ namespace, name }: ObjectName): string {
  return `Arc ${name} (${namespace ?? ''})`;
}
