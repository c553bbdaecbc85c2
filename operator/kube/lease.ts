import { messageOf } from '../base/errors.ts';
import type { Logger } from '../base/log.ts';
import { SECOND, sleep } from '../base/time.ts';
import { ignoring } from './api-error.ts';
import type { KubeClient } from './client.ts';
import type { ObjectName } from './objects.ts';
import { leases } from './types.ts';

type Lease = NonNullable<typeof leases.shape>;

export interface LeaseTiming {
  leaseDurationMs: number;
  /** A leader that has not renewed for this long steps down, before another may take over. */
  renewDeadlineMs: number;
  retryPeriodMs: number;
}

export interface ElectionOptions extends LeaseTiming {
  client: KubeClient;
  log: Logger;
  lease: ObjectName;
  identity: string;
}

/** Leader election on a Lease. It uses only this process's monotonic clock, so clock skew does not matter. */
export class Election {
  readonly #options: ElectionOptions;
  #observed = { version: '', at: 0 };
  #renewedAt = -Infinity;

  constructor(options: ElectionOptions) {
    this.#options = options;
  }

  /** Reads the clock, so it is false straight after a freeze, before any timer has run. */
  get isLeader(): boolean {
    return performance.now() - this.#renewedAt < this.#options.renewDeadlineMs;
  }

  /** Resolves on becoming the leader, or when the signal aborts. */
  async acquire(signal: AbortSignal): Promise<void> {
    while (!signal.aborted && !(await this.#tryAcquireOrRenew()))
      await sleep(this.#options.retryPeriodMs, signal);
  }

  /** Renews the lease. Resolves on losing it, or when the signal aborts. */
  async hold(signal: AbortSignal): Promise<void> {
    for (;;) {
      await sleep(this.#options.retryPeriodMs, signal);
      if (signal.aborted || !this.isLeader) return;
      await this.#tryAcquireOrRenew();
    }
  }

  /** Lets a standby take over immediately. Call it only after all work has stopped. */
  async release(): Promise<void> {
    const { lease: name, identity } = this.#options;
    const client = this.#clientWithTimeout();
    this.#renewedAt = -Infinity;
    const lease = await client.get(leases, name);
    if (lease?.spec?.holderIdentity !== identity) return;
    await client.replace(leases, { ...lease, spec: { ...lease.spec, holderIdentity: '' } });
  }

  async #tryAcquireOrRenew(): Promise<boolean> {
    const { lease: name, log, renewDeadlineMs } = this.#options;
    const client = this.#clientWithTimeout();
    const started = performance.now();
    const lapsesAt = this.isLeader ? this.#renewedAt + renewDeadlineMs : Infinity;
    try {
      const lease = await client.get(leases, name);
      if (lease && this.#isHeldByAnother(lease)) {
        this.#renewedAt = -Infinity;
        return false;
      }
      const updated = this.#asHolder(lease);
      const write = lease ? client.replace(leases, updated) : client.create(leases, updated);
      if (!(await write.catch(ignoring(409)))) return false;
      // Writes were refused while leadership had lapsed, so a late renewal must not restore it.
      if (performance.now() >= lapsesAt) return false;
      this.#renewedAt = started;
      return true;
    } catch (error) {
      log.warn({ error: messageOf(error) }, 'could not reach the leader lease');
      return false;
    }
  }

  #isHeldByAnother({ metadata, spec = {} }: Lease): boolean {
    const version = metadata.resourceVersion ?? '';
    if (version !== this.#observed.version) this.#observed = { version, at: performance.now() };
    if (!spec.holderIdentity || spec.holderIdentity === this.#options.identity) return false;
    return performance.now() - this.#observed.at < (spec.leaseDurationSeconds ?? 0) * SECOND;
  }

  #asHolder(lease: Lease | undefined): Lease {
    const { lease: name, identity, leaseDurationMs } = this.#options;
    // The API server insists on six fractional digits.
    const now = new Date().toISOString().replace('Z', '000Z');
    const { holderIdentity, acquireTime, leaseTransitions = -1 } = lease?.spec ?? {};
    const isRenewal = holderIdentity === identity;
    return {
      apiVersion: leases.apiVersion,
      kind: leases.kind,
      metadata: lease?.metadata ?? name,
      spec: {
        holderIdentity: identity,
        leaseDurationSeconds: Math.ceil(leaseDurationMs / SECOND),
        acquireTime: isRenewal ? acquireTime : now,
        renewTime: now,
        leaseTransitions: leaseTransitions + (isRenewal ? 0 : 1),
      },
    };
  }

  /** One stalled request must leave time for another before the deadline. */
  #clientWithTimeout(): KubeClient {
    const { client, renewDeadlineMs } = this.#options;
    return client.with({ signal: AbortSignal.timeout(Math.ceil(renewDeadlineMs / 3)) });
  }
}
