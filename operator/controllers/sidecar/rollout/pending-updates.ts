import type { CanaryBaseline } from './canary.ts';

/** A rollout's invitation to one sidecar to take a new revision. */
export interface PendingUpdate {
  revision: string;
  baseline: CanaryBaseline;
  isSkipped?: boolean;
  /** The sidecar cannot be restarted for now. The offer stands, but no wave waits for it. */
  isDeferred?: boolean;
  /** Why the revision gives this sidecar no config. */
  problem?: string;
}

/** The offers that no Secret shows yet, by the Secret's key. They are all that a rollout keeps in memory. */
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
