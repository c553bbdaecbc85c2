import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../base/errors.ts';
import { SECOND } from '../../base/time.ts';
import { hasStatus } from '../../kube/api-error.ts';
import type { Change } from '../../kube/cache.ts';
import { keyOf, nameOf } from '../../kube/objects.ts';
import { WorkQueue } from '../../kube/queue.ts';
import type { OperatorContext } from '../../runtime/context.ts';
import { counter, observe } from '../../runtime/metrics.ts';
import { needsRecovery, type SidecarCache, type SidecarState } from './cache.ts';
import type { SecretWriter } from './secret-writer.ts';
import { unpack, type PodView, type SecretView, type SidecarView } from './views.ts';

/** How long a standby waits for the leader to create a missing Secret. It then creates it without an election. */
const STANDBY_DELAY_MS = SECOND / 2;
const NAME_TAKEN_RETRY_MS = 10 * SECOND;
/** A timer can fire a little before the clock has reached its time. */
const TIMER_SLACK_MS = 50;

/** Decides when each pod's Secrets are reconciled. Missing Secrets have the highest priority. */
export class SidecarController {
  readonly #context: OperatorContext;
  readonly #cache: SidecarCache;
  readonly #writer: SecretWriter;
  readonly #queue: WorkQueue;
  #isSynced = false;

  constructor(context: OperatorContext, cache: SidecarCache, writer: SecretWriter) {
    const { classes, lifecycle, log, metrics } = context;
    this.#context = context;
    this.#cache = cache;
    this.#writer = writer;
    const errors = counter(metrics, 'telegraf_arc_reconcile_errors_total');
    this.#queue = new WorkQueue({
      concurrency: 64,
      backgroundConcurrency: 4,
      maxBackoffMs: 5 * SECOND,
      work: (key, priority) => this.#work(key, priority === 'background'),
      onError(pod, error) {
        if (hasStatus(error, 409)) return;
        errors.inc({ kind: 'Pod' });
        log.warn({ pod, error: messageOf(error) }, 'could not write a config Secret; it will be retried');
      },
    });
    lifecycle.onStop(() => this.#queue.stop());
    observe(metrics, 'telegraf_arc_sidecar_queue_depth', () => this.#queue.depth);
    observe(metrics, 'telegraf_arc_injected_pods', () => cache.pods.items.size);
    observe(metrics, 'telegraf_arc_suspended_sidecars', () => cache.countSuspended());

    cache.pods.onChange((change) => this.#onPod(change));
    cache.secrets.onChange((change) => this.#onSecret(change));
    classes.onClassChange((name) => this.enqueueAll(name));
    classes.onAdditionsChange(() => this.enqueueAll());
    void cache.synced.then(() => {
      this.#isSynced = true;
      for (const key of cache.podsUsing()) this.#requireSecrets(key);
      lifecycle.whenLeading(() => this.enqueueAll());
    });
  }

  /**
   * Enqueues an update of a pod's Secrets. It has a lower priority than new pods, unless a sidecar keeps this
   * pod unready.
   */
  enqueueUpdate(podKey: string): void {
    if (!this.#context.lifecycle.isLeader) return;
    const isFailing = this.#cache.pods.items.get(podKey)?.sidecars.some(hasFailure) ?? false;
    this.#queue.add(podKey, isFailing ? 'urgent' : 'background');
  }

  enqueueAll(className?: string): void {
    if (!this.#isSynced || !this.#context.lifecycle.isLeader) return;
    for (const key of this.#cache.podsUsing(className)) this.enqueueUpdate(key);
  }

  #onPod({ key, current, previous, origin }: Change<PodView>): void {
    // While the first lists load, an old pod's Secret only seems to be missing.
    if (!current || (origin === 'list' && !this.#isSynced)) return;
    const hasNewInput =
      previous && !isDeepStrictEqual(current.sidecars.map(unpack), previous.sidecars.map(unpack));
    const isInRecovery = [current, previous].some((pod) =>
      pod?.sidecars.some((each) => hasFailure(each) || each.fallbackAnnotations),
    );
    // After an outage a pod can arrive later than the Secret that a standby made from an outdated class.
    if (current.uid !== previous?.uid || hasNewInput || isInRecovery) this.#enqueue(key);
  }

  #onSecret({ key, current, previous, origin }: Change<SecretView>): void {
    if (this.#writer.isOwnCreation(key, current) || (origin === 'list' && !this.#isSynced)) return;
    const podKey = keyOf({ namespace: nameOf(key).namespace, name: (previous ?? current)?.podName ?? '' });
    this.#enqueue(podKey);
  }

  #enqueue(podKey: string): void {
    if (!this.#requireSecrets(podKey)) this.enqueueUpdate(podKey);
  }

  /** Returns whether one is missing. */
  #requireSecrets(podKey: string): boolean {
    if (this.#cache.sidecarsOf(podKey).every(({ secret }) => secret)) return false;
    if (this.#context.lifecycle.isLeader) this.#queue.add(podKey);
    else this.#queue.addAfter(podKey, STANDBY_DELAY_MS);
    return true;
  }

  async #work(podKey: string, mayUpdate: boolean): Promise<void> {
    await this.#context.lifecycle.prerequisitesMet();
    for (const sidecar of this.#cache.sidecarsOf(podKey)) {
      if (!sidecar.secret && (await this.#writer.create(sidecar)) === 'done') continue;
      // A conflicting Secret lacks our label, so the watch would not report its deletion.
      if (!sidecar.secret) this.#queue.addAfter(podKey, NAME_TAKEN_RETRY_MS);
      // Updates are rate limited, and must not block a worker that a new pod needs.
      if (mayUpdate || needsRecovery(sidecar)) await this.#update(podKey, sidecar);
      else if (this.#context.lifecycle.isLeader) this.#queue.add(podKey, 'background');
    }
  }

  async #update(podKey: string, sidecar: SidecarState): Promise<void> {
    const delayMs = ((await this.#writer.update(sidecar)) ?? 0) - Date.now();
    if (delayMs > 0) this.#queue.addAfter(podKey, delayMs + TIMER_SLACK_MS);
  }
}

function hasFailure({ run }: SidecarView): boolean {
  return run.crash !== undefined || run.pullError !== undefined;
}
