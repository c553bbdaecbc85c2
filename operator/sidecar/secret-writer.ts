import { messageOf } from '../base/errors.ts';
import { Pacer } from '../base/pacer.ts';
import { sleep } from '../base/time.ts';
import { hasStatus, isNamespaceEnding } from '../kube/api-error.ts';
import type { Secret } from '../kube/objects.ts';
import { secrets } from '../kube/types.ts';
import type { OperatorContext } from '../runtime/context.ts';
import { KubeletWaker, SECRET_SPREADS_MS } from '../runtime/kubelet-waker.ts';
import { counter } from '../runtime/metrics.ts';
import { needsRescue, type Member } from './fleet.ts';
import { nextSecret } from './next-secret.ts';
import type { Plan, SidecarPlanner } from './planner.ts';
import type { PodWriter } from './pod-writer.ts';
import type { Offers } from './rollout/offers.ts';
import { exitsPastLimit, readState, writeState, type SidecarState } from './state.ts';
import { viewOfSecret, type SecretView } from './views.ts';
import { isUpToDate } from './wanted.ts';

/** A quota, a policy, or a Secret that was made immutable. */
const REFUSED = [400, 403, 422];

export interface WriterOptions {
  planner: SidecarPlanner;
  pods: PodWriter;
  offers: Offers;
  updatesPerSecond: number;
}

/** Every write to a sidecar's Secret. It changes none that the pod does not own. */
export class SecretWriter {
  readonly #context: OperatorContext;
  readonly #options: WriterOptions;
  readonly #pacer: Pacer;
  readonly #waker: KubeletWaker;
  readonly #writes: ReturnType<typeof counter>;
  /** The fingerprints of Secrets that we have created and that the watch has not reported yet. */
  readonly #unseen = new Map<string, string | undefined>();

  constructor(context: OperatorContext, options: WriterOptions) {
    this.#context = context;
    this.#options = options;
    this.#pacer = new Pacer(options.updatesPerSecond);
    this.#waker = new KubeletWaker(context);
    this.#writes = counter(context.metrics, 'secret_writes_total', 'Config Secrets written.', ['verb']);
  }

  /** Whether a change is only our own creation coming back. An update is always checked: it may be outdated by now. */
  isEcho(key: string, view: SecretView | undefined): boolean {
    const written = this.#unseen.get(key);
    return this.#unseen.delete(key) && written === view?.fingerprint;
  }

  async create(member: Member): Promise<'settled' | 'existed'> {
    const { client, limits } = this.#context;
    const { planner, pods } = this.#options;
    const { secret, problem } = await planner.wanted(member);
    this.#unseen.set(member.key, viewOfSecret(secret)?.fingerprint);
    try {
      await client.createUnread(secrets, secret);
    } catch (error) {
      this.#unseen.delete(member.key);
      if (hasStatus(error, 409)) return 'existed';
      if (hasStatus(error, 404) || isNamespaceEnding(error)) return 'settled';
      pods.warn(member, 'SecretNotWritten', `The pod cannot start yet: ${messageOf(error)}`);
      if (!hasStatus(error, ...REFUSED)) throw error;
      // Admission follows quotas by itself, and so knows at once when one has room again.
      if (!/exceeded quota|status unknown for quota/.test(error.message))
        limits.noteSecretOutcome(member.pod.namespace, error.message);
      await pods.evictIfStuck(member);
      throw error;
    }
    this.#writes.inc({ verb: 'create' });
    limits.noteSecretOutcome(member.pod.namespace);
    if (problem) pods.warn(member, 'SidecarIdle', `The sidecar collects nothing for now. ${problem}`);
    return 'settled';
  }

  /** Returns when to call it again although nothing has changed, if ever. */
  async update(member: Member): Promise<number | undefined> {
    if (!this.#context.lifecycle.isLeader) return undefined;
    const plan = member.secret && (await this.#plan(member));
    const state = plan && isSettled(member, plan) ? plan.state : await this.#updateStored(member);
    if (!state) return undefined;
    await this.#options.pods.announce(member, state);
    return this.#options.planner.nextChangeAt(member, state);
  }

  async #plan(member: Member): Promise<Plan> {
    const { planner, offers, pods } = this.#options;
    const plan = await planner.plan(member);
    if (plan.problem) {
      offers.decline(member.key, plan.problem);
      pods.warn(member, 'ConfigKept', `The sidecar keeps the config that it has. ${plan.problem}`);
    }
    return plan;
  }

  /** Returns the sidecar's state afterwards. */
  async #updateStored(cached: Member): Promise<SidecarState | undefined> {
    const { client, lifecycle } = this.#context;
    const { pods } = this.#options;
    if (!needsRescue(cached)) await this.#pacer.wait(lifecycle.signal);
    const stored = await client.get(secrets, { ...cached.pod, name: cached.sidecar.secretName });
    if (!stored) return undefined;
    const member = { ...cached, secret: viewOfSecret(stored) };
    if (member.secret?.podUid !== member.pod.uid) {
      const message = `Secret ${member.sidecar.secretName} does not belong to this pod, and is left alone.`;
      pods.warn(member, 'SecretNotOwned', `${message} Delete the pod or the Secret.`);
      return undefined;
    }
    const plan = await this.#plan(member);
    const next = nextSecret(stored, plan, member.sidecar.run, Date.now());
    if (!lifecycle.isLeader) return undefined;
    if (next) await this.#replace(member, stored, next);
    const state = readState(viewOfSecret(next ?? stored)?.state);
    await this.#changeContainer(member, plan, state);
    return state;
  }

  /** After the Secret, so that the container starts with the config that was made for it. */
  async #changeContainer(member: Member, { newImage }: Plan, state: SidecarState): Promise<void> {
    const { pods } = this.#options;
    const { run } = member.sidecar;
    if (newImage !== undefined) {
      await sleep(SECRET_SPREADS_MS, this.#context.lifecycle.signal);
      await pods.setImage(member, newImage);
    }
    const failsWhenIdle = state.suspension?.fallback === 'Idle' && exitsPastLimit(run, state) !== undefined;
    if (failsWhenIdle && run.crash === 'OutOfMemory') await pods.raiseMemory(member);
  }

  async #replace(member: Member, stored: Secret, next: Secret): Promise<void> {
    try {
      const { metadata } = await this.#context.client.replace(secrets, next);
      this.#writes.inc({ verb: 'replace' });
      const isNewContent = viewOfSecret(stored)?.fingerprint !== viewOfSecret(next)?.fingerprint;
      if (isNewContent) this.#waker.wake(member.pod, metadata.resourceVersion ?? '');
    } catch (error) {
      // A rollout must not wait for it.
      if (hasStatus(error, ...REFUSED)) {
        this.#options.offers.decline(member.key);
        const message = `The sidecar keeps the config that it has: ${error.message}`;
        this.#options.pods.warn(member, 'SecretNotWritten', message);
      }
      throw error;
    }
  }
}

/** True for nearly every pod nearly always, and known without a request. */
function isSettled(member: Member, { secret, problem, state, newImage }: Plan): boolean {
  if (newImage !== undefined || state.suspension || needsRescue(member)) return false;
  const hasSameState = state === readState(undefined) || writeState(state) === member.secret?.state;
  return hasSameState && (problem !== undefined || isUpToDate(member.secret, secret));
}
