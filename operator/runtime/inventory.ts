import { ownerId } from '../kube/apply.ts';
import type { KubeClient } from '../kube/client.ts';
import { nameOf, type KubeObject } from '../kube/objects.ts';
import type { ResourceType } from '../kube/types.ts';
import type { Caches } from './caches.ts';

/** The objects that one reconcile has applied for its resource. The resource's other objects are pruned. */
export class Inventory {
  readonly #owner: KubeObject;
  readonly #applied = new Set<string>();
  #isPostponed = false;

  constructor(owner: KubeObject) {
    this.#owner = owner;
  }

  add(object: KubeObject): void {
    this.#applied.add(ownerId(object));
  }

  postpone(): void {
    this.#isPostponed = true;
  }

  /** Objects that were applied with `keep` have no owner reference, and are never pruned. */
  async prune(client: KubeClient, caches: Caches, types: readonly ResourceType[]): Promise<void> {
    if (this.#isPostponed) return;
    for (const type of types) {
      for (const [key, { owner, ownerUid, uid }] of caches.children(type).items) {
        const isOwned = owner === ownerId(this.#owner) && ownerUid === this.#owner.metadata.uid;
        if (isOwned && !this.#applied.has(`${type.kind}/${key}`))
          await client.delete(type, { ...nameOf(key), uid });
      }
    }
  }
}
