import { MINUTE, SECOND } from '../base/time.ts';
import { isBestEffort } from '../injection/limits/amounts.ts';
import type { NamespaceLimits } from '../injection/limits/index.ts';
import type { LimitRange } from '../injection/limits/limit-range.ts';
import { covers, readQuota, secretKeysOf, usageOfPod, type Quota } from '../injection/limits/quota.ts';
import { indexByNamespace, type ByNamespace } from '../kube/cache.ts';
import type { PodSpec } from '../kube/objects.ts';
import { limitRanges, resourceQuotas } from '../kube/types.ts';
import type { Caches } from './caches.ts';

/** After this long, an admitted pod and its Secret are counted in the quota's status, or were never created. */
const RESERVATION_MS = 3 * SECOND;
const REFUSAL_MS = MINUTE;

/** What would be left of a quota if the pods admitted since `at` were all that changed. */
interface Reservation {
  at: number;
  free: Record<string, number>;
}

/** Each namespace's LimitRanges and ResourceQuotas, minus the usage of pods that were just admitted. */
export class NamespaceLimitsCache {
  readonly synced: Promise<unknown>;
  readonly #ranges: ByNamespace<LimitRange>;
  readonly #quotas: ByNamespace<Quota>;
  readonly #reservations = new Map<string, Reservation[]>();
  readonly #refusals = new Map<string, { at: number; message: string }>();

  constructor(caches: Caches) {
    const ranges = caches.watch(limitRanges, {
      project: ({ metadata, spec }) => ({ name: metadata.name, items: spec?.limits ?? [] }),
    });
    const quotas = caches.watch(resourceQuotas, {
      project: (quota) => readQuota(quota.metadata.name, quota),
    });
    this.#ranges = indexByNamespace(ranges);
    this.#quotas = indexByNamespace(quotas);
    quotas.onChange(({ key, current }) => current ?? this.#reservations.delete(key));
    this.synced = Promise.all([ranges.synced, quotas.synced]);
  }

  /** Undefined for a namespace without any. */
  of(namespace: string): NamespaceLimits | undefined {
    const [ranges, quotas] = [this.#ranges.get(namespace), this.#quotas.get(namespace)];
    const secretRefusal = this.#refusalIn(namespace);
    if (!ranges && !quotas && secretRefusal === undefined) return undefined;
    return {
      ranges: [...(ranges?.values() ?? [])],
      quotas: [...(quotas ?? [])].map(([key, quota]) => minusReservations(quota, this.#recent(key))),
      secretRefusal,
    };
  }

  /** Without a reservation, every pod in a burst would be admitted against the same remaining quota. */
  reserve(namespace: string, admitted: () => PodSpec, secrets: number): void {
    for (const [key, quota] of this.#quotas.get(namespace) ?? []) {
      const spec = admitted();
      const isCovered = covers(quota, spec, isBestEffort(spec));
      const reservations = [...this.#recent(key), { at: Date.now(), free: { ...quota.free } }];
      for (const name of Object.keys(quota.free)) {
        const usage = secretKeysOf(quota).includes(name)
          ? secrets
          : Number(isCovered) * usageOfPod(name, spec);
        for (const { free } of reservations) free[name] = (free[name] ?? Infinity) - usage;
      }
      this.#reservations.set(key, reservations);
    }
  }

  /** Every replica tries to create a missing Secret, so each one sees the API server's rejection itself. */
  noteSecretOutcome(namespace: string, refusal?: string): void {
    if (refusal === undefined) this.#refusals.delete(namespace);
    else this.#refusals.set(namespace, { at: Date.now(), message: refusal });
  }

  #refusalIn(namespace: string): string | undefined {
    const refusal = this.#refusals.get(namespace);
    if (refusal && Date.now() - refusal.at > REFUSAL_MS) this.#refusals.delete(namespace);
    return this.#refusals.get(namespace)?.message;
  }

  #recent(key: string): Reservation[] {
    return this.#reservations.get(key)?.filter(({ at }) => Date.now() - at < RESERVATION_MS) ?? [];
  }
}

/** Takes the lowest estimate, so that a pod which is already in the quota's status is not counted twice. */
function minusReservations(quota: Quota, reservations: readonly Reservation[]): Quota {
  const free = Object.entries(quota.free).map(
    ([name, left]) => [name, Math.min(left, ...reservations.map((each) => each.free[name] ?? left))] as const,
  );
  return { ...quota, free: Object.fromEntries(free) };
}
