// Which permissions an Arc grants to each namespace.
import { matchesSelector } from '../../kube/selectors.ts';
import type { Permission } from './permissions.ts';
import type { Arc } from './schema.ts';

/** `jobs` are retention policies and continuous queries. */
export type Grant = Permission | 'jobs';

export interface Tenant {
  /** Absent for a cluster-scoped resource, which only an administrator can create. */
  namespace: string | undefined;
  labels?: Readonly<Record<string, string>>;
}

/** The requested permissions that the Arc does not grant. */
export function missingPermissions<R extends Grant>(arc: Arc, tenant: Tenant, desired: readonly R[]): R[] {
  const { namespace, labels } = tenant;
  if (namespace === undefined || namespace === arc.metadata.namespace) return [];
  const granted = (arc.spec.access ?? [])
    .filter(
      ({ namespaces = [], namespaceSelector }) =>
        namespaces.includes(namespace) || (namespaceSelector && matchesSelector(namespaceSelector, labels)),
    )
    .flatMap(({ permissions, allowJobs }): Grant[] => (allowJobs ? [...permissions, 'jobs'] : permissions));
  return granted.includes('admin') ? [] : desired.filter((permission) => !granted.includes(permission));
}

export function selectsByLabel({ spec }: Arc): boolean {
  return spec.access?.some(({ namespaceSelector }) => namespaceSelector) ?? false;
}
