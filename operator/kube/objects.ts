import type * as models from '@kubernetes/client-node';

/** A client-node model as JSON: times are strings, and `_from` is spelled `from`. */
export type Wire<T> = T extends Date
  ? string
  : T extends (infer Item)[]
    ? Wire<Item>[]
    : T extends object
      ? { [Key in keyof T as Key extends '_from' ? 'from' : Key]: Wire<T[Key]> }
      : T;

/** Names one object. The namespace is absent for cluster-scoped kinds. */
export interface ObjectName {
  namespace?: string;
  name: string;
}

export type Metadata = Wire<models.V1ObjectMeta> & ObjectName;

export interface KubeObject {
  apiVersion: string;
  kind: string;
  metadata: Metadata;
}

/** A whole object of a client-node model, such as `Manifest<V1Service>`. */
export type Manifest<Model> = KubeObject & Omit<Wire<Model>, keyof KubeObject>;

export type Pod = Manifest<models.V1Pod>;
export type Secret = Manifest<models.V1Secret>;
export type Container = Wire<models.V1Container>;
export type PodSpec = Wire<models.V1PodSpec>;

/** `namespace/name`, or `name` alone for a cluster-scoped object. Caches and queues use these keys. */
export function keyOf({ namespace, name }: ObjectName): string {
  // Joining makes one flat string, where `+` would keep both halves alive behind every cache key.
  return namespace ? [namespace, name].join('/') : name;
}

export function nameOf(key: string): ObjectName {
  const slash = key.indexOf('/');
  return slash < 0 ? { name: key } : { namespace: key.slice(0, slash), name: key.slice(slash + 1) };
}

/** False for a pod that is terminating or has finished. */
export function isLive({ metadata, status }: Pod): boolean {
  return !metadata.deletionTimestamp && status?.phase !== 'Succeeded' && status?.phase !== 'Failed';
}

export function encodeSecretData(values: Readonly<Record<string, string>>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(values).map(([key, value]) => [key, Buffer.from(value).toString('base64')]),
  );
}

export function secretValue(secret: Pick<Secret, 'data'> | undefined, key: string): string | undefined {
  const encoded = secret?.data && Object.hasOwn(secret.data, key) ? secret.data[key] : undefined;
  return encoded === undefined ? undefined : Buffer.from(encoded, 'base64').toString();
}
