import type { Counter } from 'prom-client';
import { messageOf } from '../../base/errors.ts';
import { RateLimiter } from '../../base/rate-limiter.ts';
import { sleep } from '../../base/time.ts';
import { hasStatus, isNamespaceTerminating } from '../../kube/api-error.ts';
import type { Secret } from '../../kube/objects.ts';
import { secrets } from '../../kube/types.ts';
import type { OperatorContext } from '../../runtime/context.ts';
import { SECRET_PROPAGATION_MS } from '../../runtime/kubelet-waker.ts';
import { counter } from '../../runtime/metrics.ts';
import { needsRecovery, type SidecarState } from './cache.ts';
import { isUpToDate } from './desired.ts';
import { nextSecret } from './next-secret.ts';
import type { Plan, SidecarPlanner } from './planner.ts';
import type { PodWriter } from './pod-writer.ts';
import { exitsPastLimit, readState, writeState, type RecoveryState } from './recovery/state.ts';
import type { PendingUpdates } from './rollout/pending-updates.ts';
import { viewOfSecret, type SecretView } from './views.ts';

/** A quota, a policy, or a Secret that was made immutable. */
const REFUSED = [400, 403, 422];

export interface WriterOptions {
  planner: SidecarPlanner;
  pods: PodWriter;
  pendingUpdates: PendingUpdates;
  updatesPerSecond: number;
}

/** Every write to a sidecar's Secret. It changes none that the pod does not own. */
export class SecretWriter {
  readonly #context: OperatorContext;
  readonly #options: WriterOptions;
  readonly #rateLimiter: RateLimiter;
  readonly #writes: Counter<'verb'>;
  /** The fingerprints of Secrets that we have created and that the watch has not reported yet. */
  readonly #unseen = new Map<string, string | undefined>();

  constructor(context: OperatorContext, options: WriterOptions) {
    this.#context = context;
    this.#options = options;
    this.#rateLimiter = new RateLimiter(options.updatesPerSecond);
    this.#writes = counter(context.metrics, 'telegraf_arc_secret_writes_total');
  }

  /**
   * Whether a watch event is only for a Secret that this replica created. Updates are always checked, as they
   * may be stale.
   */
  isOwnCreation(key: string, view: SecretView | undefined): boolean {
    const written = this.#unseen.get(key);
    return this.#unseen.delete(key) && written === view?.fingerprint;
  }

  async create(sidecar: SidecarState): Promise<'done' | 'existed'> {
    const { anyReplicaClient, limits } = this.#context;
    const { planner, pods } = this.#options;
    const { secret, problem } = await planner.desired(sidecar);
    this.#unseen.set(sidecar.key, viewOfSecret(secret)?.fingerprint);
    try {
      await anyReplicaClient.createUnread(secrets, secret);
    } catch (error) {
      this.#unseen.delete(sidecar.key);
      if (hasStatus(error, 409)) return 'existed';
      if (hasStatus(error, 404) || isNamespaceTerminating(error)) return 'done';
      pods.warn(sidecar, 'SecretNotWritten', `The pod cannot start yet: ${messageOf(error)}`);
      if (!hasStatus(error, ...REFUSED)) throw error;
      // Admission follows quotas by itself, and so knows immediately when one has room again.
      if (!/exceeded quota|status unknown for quota/.test(error.message))
        limits.noteSecretOutcome(sidecar.pod.namespace, error.message);
      await pods.evictIfStuck(sidecar);
      throw error;
    }
    this.#writes.inc({ verb: 'create' });
    limits.noteSecretOutcome(sidecar.pod.namespace);
    if (problem) pods.warn(sidecar, 'SidecarIdle', `The sidecar collects nothing for now. ${problem}`);
    return 'done';
  }

  /** Returns when to call it again although nothing has changed, if ever. */
  async update(sidecar: SidecarState): Promise<number | undefined> {
    if (!this.#context.lifecycle.isLeader) return undefined;
    const plan = sidecar.secret && (await this.#plan(sidecar));
    const state = plan && needsNoWrite(sidecar, plan) ? plan.state : await this.#updateStored(sidecar);
    if (!state) return undefined;
    await this.#options.pods.reportFallback(sidecar, state);
    return this.#options.planner.nextChangeAt(sidecar, state);
  }

  async #plan(sidecar: SidecarState): Promise<Plan> {
    const { planner, pendingUpdates, pods } = this.#options;
    const plan = await planner.plan(sidecar);
    if (plan.problem) {
      pendingUpdates.markSkipped(sidecar.key, plan.problem);
      pods.warn(sidecar, 'ConfigKept', `The sidecar keeps the config that it has. ${plan.problem}`);
    }
    return plan;
  }

  /** Returns the sidecar's state afterwards. */
  async #updateStored(cached: SidecarState): Promise<RecoveryState | undefined> {
    const { client, lifecycle } = this.#context;
    const { pods } = this.#options;
    if (!needsRecovery(cached)) await this.#rateLimiter.wait(lifecycle.signal);
    const stored = await client.get(secrets, { ...cached.pod, name: cached.container.secretName });
    if (!stored) return undefined;
    const sidecar = { ...cached, secret: viewOfSecret(stored) };
    if (sidecar.secret?.podUid !== sidecar.pod.uid) {
      const message = `Secret ${sidecar.container.secretName} does not belong to this pod, and is left alone.`;
      pods.warn(sidecar, 'SecretNotOwned', `${message} Delete the pod or the Secret.`);
      return undefined;
    }
    const plan = await this.#plan(sidecar);
    const next = nextSecret(stored, plan, sidecar.container.run, Date.now());
    if (next) await this.#replace(sidecar, stored, next);
    const state = readState(viewOfSecret(next ?? stored)?.state);
    await this.#changeContainer(sidecar, plan, state);
    return state;
  }

  /** After the Secret, so that the container starts with the config that was made for it. */
  async #changeContainer(sidecar: SidecarState, { newImage }: Plan, state: RecoveryState): Promise<void> {
    const { pods } = this.#options;
    const { run } = sidecar.container;
    if (newImage !== undefined) {
      await sleep(SECRET_PROPAGATION_MS, this.#context.lifecycle.signal);
      await pods.setImage(sidecar, newImage);
    }
    const failsWhenIdle = state.suspension?.fallback === 'Idle' && exitsPastLimit(run, state) !== undefined;
    if (failsWhenIdle && run.crash === 'OutOfMemory') await pods.raiseMemory(sidecar);
  }

  async #replace(sidecar: SidecarState, stored: Secret, next: Secret): Promise<void> {
    try {
      const { metadata } = await this.#context.client.replace(secrets, next);
      this.#writes.inc({ verb: 'replace' });
      const isNewContent = viewOfSecret(stored)?.fingerprint !== viewOfSecret(next)?.fingerprint;
      if (isNewContent) this.#context.kubeletWaker.wake(sidecar.pod, metadata.resourceVersion ?? '');
    } catch (error) {
      // A rollout must not wait for it.
      if (hasStatus(error, ...REFUSED)) {
        this.#options.pendingUpdates.markSkipped(sidecar.key);
        const message = `The sidecar keeps the config that it has: ${error.message}`;
        this.#options.pods.warn(sidecar, 'SecretNotWritten', message);
      }
      throw error;
    }
  }
}

/** True for nearly every pod nearly always, and known without a request. */
function needsNoWrite(sidecar: SidecarState, { secret, problem, state, newImage }: Plan): boolean {
  if (newImage !== undefined || state.suspension || needsRecovery(sidecar)) return false;
  const hasSameState = state === readState(undefined) || writeState(state) === sidecar.secret?.state;
  return hasSameState && (problem !== undefined || isUpToDate(sidecar.secret, secret));
}
