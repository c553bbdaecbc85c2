// How far a server reaches, and whose monitors and rules it trusts.
import type { Installation } from '../../runtime/context.ts';
import type { ArcPrometheus, ServerSpec } from './schema.ts';

/** Everything that the server's objects and config are built from. */
export interface Server {
  resource: ArcPrometheus;
  spec: ServerSpec;
  /** The resource's own. */
  namespace: string;
  operatorNamespace: string;
  scope: 'Namespace' | 'Cluster';
  /** Those that it scrapes. Undefined for all. */
  namespaces: readonly string[] | undefined;
  /** Those whose monitors may reach other namespaces. Without a grant, not even its own may. */
  trustedNamespaces: readonly string[];
}

export function describeServer(
  resource: ArcPrometheus,
  spec: ServerSpec,
  installation: Pick<Installation, 'namespace' | 'watchNamespaces'>,
  isGranted: boolean,
): Server {
  const { namespace = '' } = resource.metadata;
  const common = { resource, spec, namespace, operatorNamespace: installation.namespace };
  if (!isGranted) return { ...common, scope: 'Namespace', namespaces: [namespace], trustedNamespaces: [] };
  const trustedNamespaces = [...new Set([namespace, ...(spec.trustedNamespaces ?? [])])];
  return { ...common, scope: 'Cluster', namespaces: installation.watchNamespaces, trustedNamespaces };
}

export function isInScope({ namespaces }: Server, namespace: string): boolean {
  return namespaces?.includes(namespace) ?? true;
}

/** Where the operator and its heartbeat receivers are scraped. A tenant's pod could imitate them. */
export function platformNamespaces({ operatorNamespace, trustedNamespaces }: Server): string[] {
  return [...new Set([operatorNamespace, ...trustedNamespaces])];
}
