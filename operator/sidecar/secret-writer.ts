import { messageOf } from '../base/errors.ts';
import { Pacer } from '../base/pacer.ts';
import { hasStatus, isNamespaceEnding } from '../kube/api-error.ts';
import { podSubject } from '../kube/events.ts';
import type { Secret } from '../kube/objects.ts';
import { secrets } from '../kube/types.ts';
import type { OperatorContext } from '../runtime/context.ts';
import { KubeletWaker } from '../runtime/kubelet-waker.ts';
import { counter } from '../runtime/metrics.ts';
import type { Member } from './fleet.ts';
import type { Offers } from './rollout/offers.ts';
import { viewOfSecret, type SecretView } from './views.ts';
import { isUpToDate, withContent, type Wanted } from './wanted.ts';

export interface WriterOptions {
  wanted: (member: Member) => Promise<Wanted>;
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
    const { secret, problem } = await this.#options.wanted(member);
    this.#unseen.set(member.key, viewOfSecret(secret)?.fingerprint);
    try {
      await this.#context.client.createUnread(secrets, secret);
      this.#writes.inc({ verb: 'create' });
    } catch (error) {
      this.#unseen.delete(member.key);
      if (hasStatus(error, 409)) return 'existed';
      if (hasStatus(error, 404) || isNamespaceEnding(error)) return 'settled';
      this.#warn(member, 'SecretNotWritten', `The pod cannot start yet: ${messageOf(error)}`);
      throw error;
    }
    if (problem) this.#warn(member, 'SidecarIdle', `The sidecar collects nothing for now. ${problem}`);
    return 'settled';
  }

  async update(member: Member): Promise<void> {
    const { client, lifecycle } = this.#context;
    if (!lifecycle.isLeader || (member.secret && !(await this.#changeFor(member)))) return;
    await this.#pacer.wait(lifecycle.signal);
    const stored = await client.get(secrets, { ...member.pod, name: member.sidecar.secretName });
    if (!stored) return;
    const view = viewOfSecret(stored);
    if (view?.podUid !== member.pod.uid) {
      const message = `Secret ${member.sidecar.secretName} does not belong to this pod, and is left alone.`;
      this.#warn(member, 'SecretNotOwned', `${message} Delete the pod or the Secret.`);
      return;
    }
    // Without a cached view, the Secret has lost the label that our watch selects.
    const wanted = await this.#changeFor({ ...member, secret: view }, !member.secret && stored);
    if (wanted) await this.#replace(member, stored, withContent(stored, wanted));
  }

  /** Undefined where the Secret should stay as it is. */
  async #changeFor(member: Member, stored?: Secret | false): Promise<Secret | undefined> {
    const { secret, problem } = await this.#options.wanted(member);
    if (problem) {
      this.#options.offers.decline(member.key, problem);
      this.#warn(member, 'ConfigKept', `The sidecar keeps the config that it has. ${problem}`);
      return undefined;
    }
    const labels = Object.keys(secret.metadata.labels ?? {});
    const isLabelled = !stored || labels.every((label) => stored.metadata.labels?.[label] !== undefined);
    return isLabelled && isUpToDate(member.secret, secret) ? undefined : secret;
  }

  async #replace(member: Member, stored: Secret, next: Secret): Promise<void> {
    if (!this.#context.lifecycle.isLeader) return;
    try {
      const { metadata } = await this.#context.client.replace(secrets, next);
      this.#writes.inc({ verb: 'replace' });
      const isNewContent = viewOfSecret(stored)?.fingerprint !== viewOfSecret(next)?.fingerprint;
      if (isNewContent) this.#waker.wake(member.pod, metadata.resourceVersion ?? '');
    } catch (error) {
      // Forbidden or invalid: a policy, or a Secret that was made immutable. A rollout must not wait for it.
      if (hasStatus(error, 400, 403, 422)) {
        this.#options.offers.decline(member.key);
        this.#warn(member, 'SecretNotWritten', `The sidecar keeps the config that it has: ${error.message}`);
      }
      throw error;
    }
  }

  #warn({ pod }: Member, reason: string, message: string): void {
    this.#context.events.recordOnce(podSubject(pod), { type: 'Warning', reason, message });
  }
}
