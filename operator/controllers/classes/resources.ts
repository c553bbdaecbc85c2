// Keeps a catalog in step with the class resources and their values, in every replica.
import type { Kind } from '../../crd/kind.ts';
import type { Cache } from '../../kube/cache.ts';
import { OWNER_KIND_LABEL } from '../../kube/names.ts';
import { nameOf } from '../../kube/objects.ts';
import { secrets } from '../../kube/types.ts';
import type { ClusterContext } from '../../runtime/context.ts';
import { ClassCatalog } from './catalog.ts';
import { clusterTelegrafClass, telegrafClass, type ClassStatus } from './schema.ts';
import type { ClassSpec } from './spec.ts';
import { readValuesSecret, valuesFor, valuesKeyOf, type StoredValues } from './values.ts';

export type ClassKind = Kind<ClassSpec, ClassStatus>;

export function scopeOf({ namespaced }: ClassKind): 'namespace' | 'cluster' {
  return namespaced ? 'namespace' : 'cluster';
}

export function watchClassResources(context: ClusterContext, kinds: readonly ClassKind[]): ClassCatalog[] {
  const values = context.caches.watch(secrets, {
    labelSelector: `${OWNER_KIND_LABEL} in (${telegrafClass.kind},${clusterTelegrafClass.kind})`,
    project: readValuesSecret,
  });
  context.lifecycle.requireBeforeServing(values.synced);
  return kinds.map((kind) => follow(context, kind, values));
}

function follow(context: ClusterContext, kind: ClassKind, values: Cache<StoredValues>): ClassCatalog {
  const { caches, installation, lifecycle } = context;
  const resources = caches.resources(kind);
  const namespaces = caches.namespaceLabels();
  const catalog = new ClassCatalog({
    scope: scopeOf(kind),
    operatorNamespace: installation.namespace,
    labelsOf: (namespace) => namespaces.items.get(namespace),
  });
  /** The class that each Secret of values belongs to. It follows from the class, never from the Secret. */
  const readers = new Map<string, string>();

  function refresh(key: string): void {
    const resource = resources.items.get(key);
    const valuesKey = valuesKeyOf(nameOf(key), installation.namespace);
    if (resource) readers.set(valuesKey, key);
    else readers.delete(valuesKey);
    if (resource) catalog.set(resource, valuesFor(resource.metadata.uid, values.items.get(valuesKey)));
    else catalog.delete(key);
  }

  for (const key of resources.items.keys()) refresh(key);
  resources.onChange(({ key }) => refresh(key));
  values.onChange(({ key }) => {
    const reader = readers.get(key);
    if (reader !== undefined) refresh(reader);
  });
  namespaces.onChange(({ key, previous }) => catalog.relabel(key, previous));
  lifecycle.requireBeforeServing(Promise.all([resources.synced, namespaces.synced]));
  return catalog;
}
