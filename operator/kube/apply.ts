import { digest } from '../base/digest.ts';
import type { KubeClient } from './client.ts';
import { Stalled } from './conditions.ts';
import {
  APPLIED_ANNOTATION,
  MANAGED_BY_LABEL,
  OPERATOR_NAME,
  OWNER_ANNOTATION,
  OWNER_KIND_LABEL,
} from './names.ts';
import { keyOf, type KubeObject } from './objects.ts';
import type { ResourceType } from './types.ts';

/** Argo CD can take an object for its own by the label `app.kubernetes.io/instance`, unless it has an owner. */
const NEVER_PRUNE = { 'argocd.argoproj.io/sync-options': 'Prune=false,Delete=false' };

export interface ApplyOptions {
  /** Leaves out the owner reference, so the object outlives its owner. For anything that holds data. */
  keep?: boolean;
}

/** How `OWNER_ANNOTATION` names a resource. */
export function ownerId(owner: Pick<KubeObject, 'kind' | 'metadata'>): string {
  return `${owner.kind}/${keyOf(owner.metadata)}`;
}

export function isOwnedBy(object: KubeObject, owner: KubeObject): boolean {
  return object.metadata.annotations?.[OWNER_ANNOTATION] === ownerId(owner);
}

/** Adds the owner's labels, annotation and reference, and a digest that changes when the desired object does. */
export function markOwned<T extends KubeObject>(
  object: T,
  owner: KubeObject,
  { keep }: ApplyOptions = {},
): T {
  const { apiVersion, kind } = owner;
  const { name, uid = '' } = owner.metadata;
  const metadata = {
    ...object.metadata,
    labels: { ...object.metadata.labels, [MANAGED_BY_LABEL]: OPERATOR_NAME, [OWNER_KIND_LABEL]: kind },
    annotations: {
      ...object.metadata.annotations,
      ...(keep && NEVER_PRUNE),
      [OWNER_ANNOTATION]: ownerId(owner),
    },
    ownerReferences: keep ? undefined : [{ apiVersion, kind, name, uid, controller: true }],
  };
  // The fingerprint is public, so it covers a Secret's keys and not their values.
  const data = object.kind === 'Secret' && 'data' in object ? { data: Object.keys(object.data ?? {}) } : {};
  const fingerprint = digest({ ...object, metadata, ...data });
  const annotations = { ...metadata.annotations, [APPLIED_ANNOTATION]: fingerprint };
  return { ...object, metadata: { ...metadata, annotations } };
}

/** Whether `live` has everything in `desired`. The server's defaults and other writers' fields may be added. */
export function contains(live: unknown, desired: unknown): boolean {
  if (desired === undefined) return true;
  if (Array.isArray(desired)) {
    const items: unknown[] = Array.isArray(live) ? live : [];
    return items.length === desired.length && desired.every((item, index) => contains(items[index], item));
  }
  if (isRecord(desired)) {
    return Object.entries(desired).every(([key, value]) =>
      contains(isRecord(live) ? live[key] : undefined, value),
    );
  }
  // The server leaves out most empty values.
  return live === desired || (live === undefined && !desired);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

/** Server-side apply that writes only our own objects, and only when they differ. */
export class Applier {
  /**
   * The last write of each object whose values the server normalizes (`1000m` becomes `1`). Without it, such
   * an object would look changed in every reconcile.
   */
  #normalized = new Map<string, string>();

  /** `desired` comes from `markOwned`. Returns the live object. */
  async apply<T extends KubeObject>(client: KubeClient, type: ResourceType<T>, desired: T): Promise<T> {
    const id = ownerId(desired);
    const writeOf = (object: T): string => digest([object.metadata.resourceVersion, desired]);
    const live = await client.get(type, desired.metadata);
    if (live) {
      refuseForeign(type, live, desired);
      if (contains(live, desired) || this.#normalized.get(id) === writeOf(live)) return live;
    }
    // The first write is not forced, so it cannot take over an object that was created since the read above.
    const applied = await client.apply(type, desired, live !== undefined);
    if (contains(applied, desired)) this.#normalized.delete(id);
    else this.#normalized.set(id, writeOf(applied));
    return applied;
  }
}

function refuseForeign(type: ResourceType, live: KubeObject, desired: KubeObject): void {
  const owner = desired.metadata.annotations?.[OWNER_ANNOTATION];
  if (live.metadata.annotations?.[OWNER_ANNOTATION] !== owner) throw nameTaken(type, live);
}

export function nameTaken(type: ResourceType, live: KubeObject): Stalled {
  return new Stalled(
    'NameTaken',
    `${type.kind} ${keyOf(live.metadata)} exists and does not belong to this resource. Remove it, or rename this resource.`,
  );
}
