import { MINUTE, SECOND } from '../../base/time.ts';
import { indexByNamespace, type ByNamespace, type Cache } from '../../kube/cache.ts';
import { keyOf, nameOf } from '../../kube/objects.ts';
import { matchesSelector, type LabelSelector } from '../../kube/selectors.ts';
import { disruptionBudgets } from '../../kube/types.ts';
import type { OperatorContext } from '../../runtime/context.ts';
import { INJECTED_LABEL } from '../../telegraf/names.ts';
import type { SidecarCache, SidecarState } from './cache.ts';
import { unpack, type PodView } from './views.ts';

const TICK_MS = SECOND;
/** An application that never becomes ready again must not block its workload's updates forever. */
const MAX_PERMIT_MS = 10 * MINUTE;

interface Budget {
  selector: LabelSelector;
  allowsOne: boolean;
}

export interface Disruption {
  /** Whether the sidecar is certain to restart. */
  restarts: boolean;
  /** How long the pod must be ready again before the next pod may be disrupted. */
  minReadyMs: number;
}

interface Permit extends Disruption {
  sidecar: SidecarState;
  /** The keys of the workload and the PodDisruptionBudgets that this permit locks. */
  holds: string[];
  wasReady: boolean;
  startedAt: number;
  lastUnhealthyAt: number;
}

/** Without a reason, the pod only waits for another pod's permit, which ends soon. */
export interface Wait {
  reason?: string;
}

/**
 * A pod is unready while its sidecar restarts. This lets one pod of a workload, and one under a
 * PodDisruptionBudget, do that at a time, and only while the budget allows a disruption.
 */
export class DisruptionGate {
  readonly #context: OperatorContext;
  readonly #cache: SidecarCache;
  readonly #onAvailable: (podKey: string) => void;
  readonly #permits = new Map<string, Permit>();
  readonly #held = new Set<string>();
  /** By workload, then by pod. */
  readonly #waiting = new Map<string, Map<string, Wait & { sidecar: SidecarState }>>();
  /**
   * By workload, the pods whose sidecar is down. These tell a new leader which disruptions the previous one
   * started.
   */
  readonly #down = new Map<string, Set<string>>();
  #budgets: { cache: Cache<Budget>; index: ByNamespace<Budget> } | undefined;

  constructor(context: OperatorContext, cache: SidecarCache, onAvailable: (podKey: string) => void) {
    this.#context = context;
    this.#cache = cache;
    this.#onAvailable = onAvailable;
    cache.pods.onChange(({ key, current, previous }) => {
      if (isDown(previous)) this.#markDown(workloadKey(key, previous), key, false);
      if (isDown(current)) this.#markDown(workloadKey(key, current), key, true);
    });
  }

  /** Undefined if the pod may be disrupted now. Otherwise `onAvailable` is called when it should try again. */
  acquire(sidecar: SidecarState, disruption: Disruption): Wait | undefined {
    const podKey = keyOf(sidecar.pod);
    const pod = this.#cache.pods.items.get(podKey);
    if (!pod) return {};
    this.#start();
    const workload = workloadKey(podKey, pod);
    // A sidecar that is not running has made its pod unready already.
    const isFree = this.#permits.has(podKey) || sidecar.container.run.state !== 'running';
    const wait = isFree ? undefined : this.#findWait(sidecar, pod);
    if (wait) {
      const queue = this.#waiting.get(workload) ?? new Map<string, Wait & { sidecar: SidecarState }>();
      this.#waiting.set(workload, queue.set(podKey, { ...wait, sidecar }));
      return wait;
    }
    if (sidecar.container.run.state !== 'running') return undefined;
    const holds = [workload, ...this.#budgetsOf(sidecar).map(([key]) => key)];
    const now = Date.now();
    this.#permits.set(podKey, {
      ...disruption,
      sidecar,
      holds,
      wasReady: pod.isReady,
      startedAt: now,
      lastUnhealthyAt: now,
    });
    for (const key of holds) this.#held.add(key);
    return undefined;
  }

  #markDown(workload: string, podKey: string, isMarked: boolean): void {
    const pods = this.#down.get(workload) ?? new Set();
    if (isMarked) this.#down.set(workload, pods.add(podKey));
    else if (pods.delete(podKey) && pods.size === 0) this.#down.delete(workload);
  }

  /** Most installations never restart a sidecar, and so never watch budgets. */
  #start(): void {
    if (this.#budgets) return;
    const cache = this.#context.caches.watch(disruptionBudgets, {
      project: ({ metadata, spec, status }) =>
        spec?.selector && {
          selector: spec.selector,
          allowsOne:
            status?.observedGeneration === metadata.generation && (status?.disruptionsAllowed ?? 0) > 0,
        },
    });
    this.#budgets = { cache, index: indexByNamespace(cache) };
    const timer = setInterval(() => this.#tick(), TICK_MS);
    this.#context.lifecycle.onStop(() => clearInterval(timer));
  }

  #budgetsOf({ pod, container }: SidecarState): [string, Budget][] {
    const labels = { ...unpack(container).renderInput.labels, [INJECTED_LABEL]: 'true' };
    const budgets = [...(this.#budgets?.index.get(pod.namespace) ?? [])];
    return budgets.filter(([, { selector }]) => matchesSelector(selector, labels));
  }

  #findWait(sidecar: SidecarState, pod: PodView): Wait | undefined {
    const workload = workloadKey(keyOf(sidecar.pod), pod);
    if (!this.#budgets?.cache.isSynced || this.#held.has(workload)) return {};
    const budgets = this.#budgetsOf(sidecar);
    if (budgets.some(([key]) => this.#held.has(key))) return {};
    const sibling = this.#down
      .get(workload)
      ?.values()
      .find((key) => key !== keyOf(sidecar.pod));
    if (sibling) return { reason: `the sidecar of pod ${nameOf(sibling).name} is down` };
    const [exhausted] = (pod.isReady && budgets.find(([, { allowsOne }]) => !allowsOne)) || [];
    if (exhausted === undefined) return undefined;
    return { reason: `the PodDisruptionBudget ${nameOf(exhausted).name} allows no disruption` };
  }

  #tick(): void {
    for (const [podKey, permit] of this.#permits) {
      if (!this.#isFinished(podKey, permit)) continue;
      this.#permits.delete(podKey);
      for (const key of permit.holds) this.#held.delete(key);
    }
    for (const [workload, queue] of this.#waiting) {
      const next = this.#held.has(workload)
        ? undefined
        : queue.keys().find((key) => this.#shouldRequeue(key, queue));
      if (next !== undefined && queue.delete(next)) this.#onAvailable(next);
      if (queue.size === 0) this.#waiting.delete(workload);
    }
  }

  /** True if the pod may now be disrupted, or is now blocked for a reason that has not been reported yet. */
  #shouldRequeue(podKey: string, queue: ReadonlyMap<string, Wait & { sidecar: SidecarState }>): boolean {
    const [pod, waiter] = [this.#cache.pods.items.get(podKey), queue.get(podKey)];
    const wait = pod && waiter && this.#findWait(waiter.sidecar, pod);
    return !wait || (wait.reason !== undefined && waiter.reason === undefined);
  }

  #isFinished(podKey: string, permit: Permit): boolean {
    const { sidecar, restarts, wasReady } = permit;
    const run = this.#cache.sidecarsOf(podKey).find(({ key }) => key === sidecar.key)?.container.run;
    if (!run || Date.now() - permit.startedAt > MAX_PERMIT_MS) return true;
    const isBack = run.state === 'running' && (!restarts || run.restarts > sidecar.container.run.restarts);
    if (!isBack || (wasReady && !this.#cache.pods.items.get(podKey)?.isReady))
      permit.lastUnhealthyAt = Date.now();
    return Date.now() - permit.lastUnhealthyAt > permit.minReadyMs;
  }
}

function isDown(pod: PodView | undefined): pod is PodView {
  return pod?.sidecars.some(({ run }) => run.state === 'down') ?? false;
}

function workloadKey(podKey: string, { workload }: PodView): string {
  return `${nameOf(podKey).namespace ?? ''}/${workload ?? `Pod/${nameOf(podKey).name}`}`;
}
