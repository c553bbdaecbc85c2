import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { messageOf } from '../base/errors.ts';
import type { Logger } from '../base/log.ts';
import type { KubeClient } from '../kube/client.ts';
import { Election, type LeaseTiming } from '../kube/lease.ts';
import { OPERATOR_NAME } from '../kube/names.ts';
import { Lifecycle } from './lifecycle.ts';

export interface LeadershipOptions extends LeaseTiming {
  namespace: string;
  /** Whether to release the lease at shutdown instead of letting it expire. */
  releases: boolean;
}

/** Ties a replica's lifecycle to the election. Without options there is none, and the replica leads. */
export class Leadership {
  readonly lifecycle: Lifecycle;
  readonly #log: Logger;
  readonly #election: Election | undefined;
  readonly #releases: boolean;
  readonly #resigning = new AbortController();
  #campaign: Promise<void> | undefined;

  constructor(client: KubeClient, log: Logger, options?: LeadershipOptions) {
    const identity = `${hostname()}_${randomBytes(4).toString('hex')}`;
    const lease = { namespace: options?.namespace, name: OPERATOR_NAME };
    this.#log = log;
    this.#election = options && new Election({ ...options, client, log, lease, identity });
    this.#releases = options?.releases ?? false;
    this.lifecycle = new Lifecycle(this.#election);
  }

  campaign(): void {
    if (this.#election) this.#campaign = this.#acquireAndRenew(this.#election);
    else this.lifecycle.lead();
  }

  /** Call it after the lifecycle has stopped. */
  async resign(): Promise<void> {
    this.#resigning.abort();
    await this.#campaign;
    if (!this.#releases) return;
    await this.#election?.release().catch((error: unknown) => {
      this.#log.warn({ error: messageOf(error) }, 'could not release the leader lease');
    });
  }

  async #acquireAndRenew(election: Election): Promise<void> {
    await election.acquire(this.lifecycle.signal);
    if (this.lifecycle.signal.aborted) return;
    this.#log.info('leading');
    this.lifecycle.lead();
    await election.hold(this.#resigning.signal);
    if (this.#resigning.signal.aborted) return;
    // Exiting is the only reliable way to stop all of the leader's work in progress.
    this.#log.error('lost the leader lease; exiting');
    process.exit(1);
  }
}
