import { parseResource, type InvalidResource, type Kind, type Resource } from '../crd/kind.ts';
import { watchCache, type Cache, type CacheEnvironment, type CacheOptions } from '../kube/cache.ts';
import { OWNER_ANNOTATION, OWNER_KIND_LABEL } from '../kube/names.ts';
import type { KubeObject } from '../kube/objects.ts';
import { namespaces, type ResourceType } from '../kube/types.ts';

/** An object that was made for a resource. */
export interface Child {
  /** As `ownerId` writes it. */
  owner: string;
  uid: string | undefined;
  /** The owner reference's uid. Absent on an object that is meant to outlive its owner. */
  ownerUid: string | undefined;
  /** Kept so that every change to the object is a change to this view. */
  resourceVersion: string | undefined;
}

export type ResourceCache<Spec, Status> = Cache<Resource<Spec, Status> | InvalidResource<Status>>;

/** The operator's watches. The shared ones start on first use, so an unused kind costs nothing. */
export class Caches {
  readonly #environment: CacheEnvironment;
  readonly #namespaces: readonly string[] | undefined;
  readonly #shared = new Map<string, Cache<unknown>>();

  constructor(environment: CacheEnvironment, watchNamespaces: readonly string[] | undefined) {
    this.#environment = environment;
    this.#namespaces = watchNamespaces;
  }

  /** Starts an unshared watch over the namespaces that the operator watches. */
  watch<T extends KubeObject, View>(type: ResourceType<T>, options: CacheOptions<T, View>): Cache<View> {
    return watchCache(this.#environment, type, { namespaces: this.#namespaces, ...options });
  }

  /** The resources of one of our kinds, parsed. */
  resources<Spec, Status>(kind: Kind<Spec, Status>): ResourceCache<Spec, Status> {
    return this.#share(`resources ${kind.kind}`, () =>
      this.watch(kind, {
        project({ metadata: { managedFields, resourceVersion, ...metadata }, ...stored }) {
          return parseResource(kind, { ...stored, metadata });
        },
      }),
    );
  }

  /** The objects of one type that were made for resources. */
  children(type: ResourceType): Cache<Child> {
    return this.#share(`children ${type.apiVersion} ${type.kind}`, () =>
      this.watch(type, {
        labelSelector: OWNER_KIND_LABEL,
        project: ({ metadata: { annotations, uid, ownerReferences, resourceVersion } }) => ({
          owner: annotations?.[OWNER_ANNOTATION] ?? '',
          uid,
          ownerUid: ownerReferences?.find(({ controller }) => controller)?.uid,
          resourceVersion,
        }),
      }),
    );
  }

  /** The labels of each namespace, for selectors. */
  namespaceLabels(): Cache<Record<string, string>> {
    return this.#share('namespaces', () =>
      this.watch(namespaces, { project: ({ metadata }) => metadata.labels ?? {} }),
    );
  }

  /** A watch that everyone who names the same `id` shares. */
  shared<T extends KubeObject, View>(
    id: string,
    type: ResourceType<T>,
    options: CacheOptions<T, View>,
  ): Cache<View> {
    return this.#share(id, () => this.watch(type, options));
  }

  #share<View>(id: string, start: () => Cache<View>): Cache<View> {
    const cache = (this.#shared.get(id) as Cache<View> | undefined) ?? start();
    this.#shared.set(id, cache);
    return cache;
  }
}
