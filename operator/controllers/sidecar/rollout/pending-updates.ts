import type { CanaryBaseline } from './canary.ts';

/** A rollout's invitation to one sidecar to take a new revision. */
export interface PendingUpdate {
  revision: string;
  trial: CanaryBaseline;
  isDeclined?: boolean;
  /** The sidecar cannot be restarted for now. The offer stands, but no wave waits for it. */
  isDeferred?: boolean;
  /** Why the revision gives this sidecar no config. */
  problem?: string;
}

/** The offers that no Secret shows yet, by the Secret's key. They are all that a rollout keeps in memory. */
export class PendingUpdates extends Map<string, PendingUpdate> {
  decline(key: string, problem?: string): void {
    const offer = this.get(key);
    if (offer) this.set(key, { ...offer, isDeclined: true, problem });
  }

  defer(key: string): void {
    const offer = this.get(key);
    if (offer) this.set(key, { ...offer, isDeferred: true });
  }
}
