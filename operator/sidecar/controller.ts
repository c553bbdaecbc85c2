import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../base/errors.ts';
import { SECOND } from '../base/time.ts';
import { hasStatus } from '../kube/api-error.ts';
import type { Change } from '../kube/cache.ts';
import { keyOf, nameOf } from '../kube/objects.ts';
import { WorkQueue } from '../kube/queue.ts';
import type { OperatorContext } from '../runtime/context.ts';
import { observe, reconcileErrors } from '../runtime/metrics.ts';
import { needsRescue, type Fleet, type Member } from './fleet.ts';
import type { SecretWriter } from './secret-writer.ts';
import { unpack, type PodView, type SecretView, type SidecarView } from './views.ts';

/** How long a standby leaves a missing Secret to the leader. No election is waited for. */
const STANDBY_DELAY_MS = SECOND / 2;
const NAME_TAKEN_RETRY_MS = 10 * SECOND;
/** A timer can fire a little before the clock has reached its time. */
const TIMER_SLACK_MS = 50;

/** Decides when each pod's Secrets are looked at. Missing ones always come first. */
export class SidecarController {
  readonly #context: OperatorContext;
  readonly #fleet: Fleet;
  readonly #writer: SecretWriter;
  readonly #queue: WorkQueue;
  #isSynced = false;

  constructor(context: OperatorContext, fleet: Fleet, writer: SecretWriter) {
    const { agents, lifecycle, log, metrics } = context;
    this.#context = context;
    this.#fleet = fleet;
    this.#writer = writer;
    const errors = reconcileErrors(metrics);
    this.#queue = new WorkQueue({
      concurrency: 64,
      backgroundConcurrency: 4,
      longestBackoffMs: 5 * SECOND,
      work: (key, priority) => this.#work(key, priority === 'background'),
      onError(pod, error) {
        if (hasStatus(error, 409)) return;
        errors.inc({ kind: 'Pod' });
        log.warn({ pod, error: messageOf(error) }, 'could not write a config Secret; it will be retried');
      },
    });
    lifecycle.onStop(() => this.#queue.stop());
    observe(metrics, 'sidecar_queue_depth', 'Pods that wait for a look.', () => this.#queue.depth);
    observe(metrics, 'injected_pods', 'Live pods with a sidecar.', () => fleet.pods.items.size);
    observe(metrics, 'suspended_sidecars', 'Sidecars that run a fallback config.', () =>
      fleet.countSuspended(),
    );

    fleet.pods.onChange((change) => this.#onPod(change));
    fleet.secrets.onChange((change) => this.#onSecret(change));
    agents.on('class', (name) => this.reviewAll(name));
    agents.on('additions', () => this.reviewAll());
    void fleet.synced.then(() => {
      this.#isSynced = true;
      for (const key of fleet.podsUsing()) this.#requireSecrets(key);
      lifecycle.whenLeading(() => this.reviewAll());
    });
  }

  /** Brings a pod's Secrets up to date. That waits behind every new pod, unless a sidecar keeps this one unready. */
  review(podKey: string): void {
    if (!this.#context.lifecycle.isLeader) return;
    const isFailing = this.#fleet.pods.items.get(podKey)?.sidecars.some(hasFailure) ?? false;
    this.#queue.add(podKey, isFailing ? 'urgent' : 'background');
  }

  reviewAll(className?: string): void {
    if (!this.#isSynced || !this.#context.lifecycle.isLeader) return;
    for (const key of this.#fleet.podsUsing(className)) this.review(key);
  }

  #onPod({ key, current, previous, origin }: Change<PodView>): void {
    // While the first lists load, an old pod's Secret only seems to be missing.
    if (!current || (origin === 'list' && !this.#isSynced)) return;
    const hasNewRecipe =
      previous && !isDeepStrictEqual(current.sidecars.map(unpack), previous.sidecars.map(unpack));
    const isInRecovery = [current, previous].some((pod) =>
      pod?.sidecars.some((each) => hasFailure(each) || each.announced),
    );
    // After an outage a pod can arrive later than the Secret that a standby made from an outdated class.
    if (current.uid !== previous?.uid || hasNewRecipe || isInRecovery) this.#lookAt(key);
  }

  #onSecret({ key, current, previous, origin }: Change<SecretView>): void {
    if (this.#writer.isEcho(key, current) || (origin === 'list' && !this.#isSynced)) return;
    const podKey = keyOf({ namespace: nameOf(key).namespace, name: (previous ?? current)?.podName ?? '' });
    this.#lookAt(podKey);
  }

  #lookAt(podKey: string): void {
    if (!this.#requireSecrets(podKey)) this.review(podKey);
  }

  /** Returns whether one is missing. */
  #requireSecrets(podKey: string): boolean {
    if (this.#fleet.membersOf(podKey).every(({ secret }) => secret)) return false;
    if (this.#context.lifecycle.isLeader) this.#queue.add(podKey);
    else this.#queue.addAfter(podKey, STANDBY_DELAY_MS);
    return true;
  }

  async #work(podKey: string, mayUpdate: boolean): Promise<void> {
    await this.#context.lifecycle.prerequisitesMet();
    for (const member of this.#fleet.membersOf(podKey)) {
      if (!member.secret && (await this.#writer.create(member)) === 'settled') continue;
      // A Secret that is in the way is outside our watch, so nothing would tell us that it has gone.
      if (!member.secret) this.#queue.addAfter(podKey, NAME_TAKEN_RETRY_MS);
      // Updates are paced, and must not hold a worker that a new pod could have.
      if (mayUpdate || needsRescue(member)) await this.#update(podKey, member);
      else if (this.#context.lifecycle.isLeader) this.#queue.add(podKey, 'background');
    }
  }

  async #update(podKey: string, member: Member): Promise<void> {
    const delayMs = ((await this.#writer.update(member)) ?? 0) - Date.now();
    if (delayMs > 0) this.#queue.addAfter(podKey, delayMs + TIMER_SLACK_MS);
  }
}

function hasFailure({ run }: SidecarView): boolean {
  return run.crash !== undefined || run.pullError !== undefined;
}
