import type { ResourceType } from '../kube/types.ts';
import type { Caches } from './caches.ts';
import type { Inventory } from './inventory.ts';
import type { ReconcileContext } from './reconcile-context.ts';

/**
 * What a controller does for one resource. Either step may throw `Waiting` or `Stalled`, which becomes the
 * resource's conditions. Any other error is retried with backoff.
 */
export interface Reconciler<Spec, Status, Applied = unknown> {
  /** The types that `ctx.apply` may write. A change to such an object requeues its owner. */
  owns?: readonly ResourceType[];
  /** Step one: applies the desired objects. Those that it no longer applies are then pruned. */
  apply(ctx: ReconcileContext<Spec, Status>): Promise<Applied>;
  /** Step two: checks readiness, and does the work that needs it. Returns the message of `Ready`. */
  observe(ctx: ReconcileContext<Spec, Status>, applied: Applied): Promise<string> | string;
  /** The owned types of which this spec has no object at all. They are pruned even if `apply` fails. */
  unusedTypes?(spec: Spec): ResourceType[];
  /** Cleans up what garbage collection cannot. It is retried for two minutes. */
  finalize?(ctx: ReconcileContext<Spec, Status>): Promise<void>;
  deadlineMs?: number;
}

/** Pruning comes before the readiness check, so a stuck rollout cannot keep a token that the spec has dropped. */
export async function runSteps<Spec, Status, Applied>(
  reconciler: Reconciler<Spec, Status, Applied>,
  ctx: ReconcileContext<Spec, Status>,
  { inventory, caches }: { inventory: Inventory; caches: Caches },
): Promise<string> {
  let applied: Applied;
  try {
    applied = await reconciler.apply(ctx);
  } catch (error) {
    // The desired set is incomplete, and running pods may still need what was not reached.
    await inventory.prune(ctx.client, caches, reconciler.unusedTypes?.(ctx.resource.spec) ?? []);
    throw error;
  }
  await inventory.prune(ctx.client, caches, reconciler.owns ?? []);
  return reconciler.observe(ctx, applied);
}
