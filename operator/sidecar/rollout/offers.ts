import type { Trial } from './trial.ts';

/** A rollout's invitation to one sidecar to take a new revision. */
export interface Offer {
  revision: string;
  trial: Trial;
  isDeclined?: boolean;
  /** The sidecar cannot be restarted for now. The offer stands, but no wave waits for it. */
  isDeferred?: boolean;
  /** Why the revision gives this sidecar no config. */
  problem?: string;
}

/** The offers that no Secret shows yet, by the Secret's key. They are all that a rollout keeps in memory. */
export class Offers extends Map<string, Offer> {
  decline(key: string, problem?: string): void {
    const offer = this.get(key);
    if (offer) this.set(key, { ...offer, isDeclined: true, problem });
  }

  defer(key: string): void {
    const offer = this.get(key);
    if (offer) this.set(key, { ...offer, isDeferred: true });
  }
}
