import * as z from 'zod';
import { isValid, parseResource } from '../../crd/kind.ts';
import { DEFAULT_NAMESPACE } from '../../kube/names.ts';
import type { ClassLookup } from '../../telegraf/class.ts';
import { ClassCatalog } from './catalog.ts';
import { clusterTelegrafClass, telegrafClass } from './schema.ts';

const manifest = z.object({
  apiVersion: z.string(),
  kind: z.string(),
  metadata: z.object({
    name: z.string(),
    namespace: z.string().nullish(),
    labels: z.record(z.string(), z.string()).nullish(),
  }),
  spec: z.unknown().optional(),
});

/**
 * The classes among some manifests, looked up as in a cluster, with a placeholder for each secret.
 * Namespaces among them give the labels for selectors. `problems` names each invalid class.
 */
export function classesOfManifests(
  documents: readonly unknown[],
  defaultNamespace: string,
): { lookup: ClassLookup; problems: string[] } {
  const objects = documents.flatMap((document) => manifest.safeParse(document).data ?? []);
  const options = {
    operatorNamespace: DEFAULT_NAMESPACE,
    labelsOf: (namespace: string) =>
      objects.find(({ kind, metadata }) => kind === 'Namespace' && metadata.name === namespace)?.metadata
        .labels ?? {},
  };
  const local = new ClassCatalog({ ...options, scope: 'namespace' });
  const shared = new ClassCatalog({ ...options, scope: 'cluster' });
  const problems: string[] = [];

  for (const { apiVersion, kind: kindName, metadata, spec } of objects) {
    const kind = [telegrafClass, clusterTelegrafClass].find((each) => each.kind === kindName);
    if (kind?.apiVersion !== apiVersion) continue;
    const namespace = kind.namespaced ? (metadata.namespace ?? defaultNamespace) : undefined;
    const stored = { apiVersion, kind: kindName, metadata: { name: metadata.name, namespace }, spec };
    const resource = parseResource(kind, stored);
    if (!isValid(resource)) problems.push(`${kindName} ${metadata.name}: ${resource.problem}`);
    (kind.namespaced ? local : shared).set(resource);
  }

  const lookup: ClassLookup = {
    find: (namespace, name) => local.find(namespace, name) ?? shared.find(namespace, name),
    names: (namespace) => [...new Set([...local.names(namespace), ...shared.names(namespace)])],
  };
  return { lookup, problems };
}
