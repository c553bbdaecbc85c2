import type { CanaryBaseline } from './canary.ts';

/** A new revision that a rollout has queued for one sidecar. */
export interface PendingUpdate {
  revision: string;
  baseline: CanaryBaseline;
  isSkipped?: boolean;
  /** The sidecar cannot be restarted now. The update stays pending, but the wave does not wait for it. */
  isDeferred?: boolean;
  /** Why the revision gives this sidecar no config. */
  problem?: string;
}

/** The updates that are not written to their Secrets yet, by Secret key. This is a rollout's only in-memory state. */
export class PendingUpdates extends Map<string, PendingUpdate> {
  markSkipped(key: string, problem?: string): void {
    const update = this.get(key);
    if (update) this.set(key, { ...update, isSkipped: true, problem });
  }

  defer(key: string): void {
    const update = this.get(key);
    if (update) this.set(key, { ...update, isDeferred: true });
  }
}
