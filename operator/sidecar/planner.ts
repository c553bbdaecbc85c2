import { MINUTE, SECOND } from '../base/time.ts';
import { keyOf } from '../kube/objects.ts';
import { SIDECAR_CONTAINER } from '../telegraf/names.ts';
import type { DisruptionGate } from './disruptions.ts';
import type { Member } from './fleet.ts';
import type { PodWriter } from './pod-writer.ts';
import { nextAttemptAt } from './recovery/config.ts';
import { planImage, type ImagePlan } from './recovery/image.ts';
import type { PullFailures } from './recovery/pull-failures.ts';
import type { Offer, Offers } from './rollout/offers.ts';
import { readState, type SidecarState } from './state.ts';
import { unpack } from './views.ts';
import { classesOf, harmlessSecret, wantedSecret, type Wanted, type WantedEnvironment } from './wanted.ts';
import type { WebhookScope } from './webhook-scope.ts';

/** Telegraf exits within a second or two if it cannot use its config. */
const AFTER_RESTART = { restarts: true, settleMs: 5 * SECOND };
/** An output that cannot connect ends Telegraf only after a second try. */
const AFTER_RETRY = { restarts: false, settleMs: MINUTE };

export interface PlannerOptions extends WantedEnvironment {
  scope: WebhookScope;
  offers: Offers;
  gate: DisruptionGate;
  pods: PodWriter;
  pullFailures: PullFailures;
}

export interface Plan extends Wanted {
  state: SidecarState;
  /** Set if the container should get another image, for which the config has been rendered. */
  newImage?: string;
  /** Whether a suspended sidecar's turn has come to try its config again. */
  mayRetry: boolean;
}

/** Works out a sidecar's image and its own config, and gets a turn for whatever would restart it. */
export class SidecarPlanner {
  readonly #options: PlannerOptions;

  constructor(options: PlannerOptions) {
    this.#options = options;
  }

  /** For a Secret that does not exist yet. */
  async wanted(member: Member): Promise<Wanted> {
    return (await this.#outOfScope(member)) ?? wantedSecret(this.#options, member, this.#offerFor(member));
  }

  async plan(member: Member): Promise<Plan> {
    const known = readState(member.secret?.state);
    const excluded = await this.#outOfScope(member);
    if (excluded) return { ...excluded, state: known, mayRetry: false };
    const offer = this.#offerFor(member);
    const { image, state, afterwards = state } = this.#planImage(member, known, offer);
    if (image === member.sidecar.common.image) return this.#withSameImage(member, afterwards, offer);

    const { offers, pods } = this.#options;
    const newImage = await pods.tryImage(member, image);
    if (newImage === member.sidecar.common.image) return this.#withSameImage(member, afterwards, offer);
    if (typeof newImage !== 'string') {
      offers.decline(member.key, newImage.problem);
      pods.warn(member, 'SidecarImageKept', newImage.problem);
      return this.#withSameImage(member, known);
    }
    const wanted = wantedSecret(this.#options, member, offer, newImage);
    // A sidecar that is down needs the other image even if no config can be made for it.
    if (wanted.problem && member.sidecar.run.state === 'running')
      return { ...wanted, state: known, mayRetry: false };
    return this.#takeTurn(member, newImage)
      ? { ...wanted, state, newImage, mayRetry: false }
      : this.#withSameImage(member, known);
  }

  /** When the plan will change by time alone. */
  nextChangeAt({ pod, sidecar }: Member, state: SidecarState): number | undefined {
    return this.#options.pullFailures.deadlineOf(keyOf(pod)) ?? nextAttemptAt(state, sidecar.run);
  }

  #offerFor({ key }: Member): Offer | undefined {
    return this.#options.offers.get(key);
  }

  #takeTurn(member: Member, image: string): boolean {
    const { gate, offers, pods } = this.#options;
    const wait = gate.acquire(member, AFTER_RESTART);
    if (wait?.reason !== undefined) {
      offers.defer(member.key);
      pods.warn(member, 'UpgradeBlocked', `The sidecar waits for the image ${image}, as ${wait.reason}.`);
    }
    return !wait;
  }

  #takeTurnToRetry(member: Member): boolean {
    const { gate, pods } = this.#options;
    const wait = gate.acquire(member, AFTER_RETRY);
    if (wait?.reason !== undefined) {
      const fix = 'Change its config, or re-create the pod, to try now.';
      pods.warn(member, 'RetryBlocked', `Monitoring stays suspended, as ${wait.reason}. ${fix}`);
    }
    return !wait;
  }

  #withSameImage(member: Member, state: SidecarState, offer?: Offer): Plan {
    const isDue =
      state.suspension?.retryAt !== undefined &&
      (nextAttemptAt(state, member.sidecar.run) ?? Infinity) <= Date.now();
    const wanted = wantedSecret(this.#options, member, offer);
    return {
      ...wanted,
      state,
      mayRetry: isDue && !wanted.problem && this.#takeTurnToRetry(member),
    };
  }

  /** Anyone can dress a pod as an injected one. That must not bring a class into an excluded namespace. */
  async #outOfScope(member: Member): Promise<Wanted | undefined> {
    return (await this.#options.scope.coversNamespace(member.pod.namespace))
      ? undefined
      : harmlessSecret(member, "Its namespace is outside the webhook's namespaceSelector.");
  }

  #planImage(member: Member, state: SidecarState, offer: Offer | undefined): ImagePlan {
    const { settings, pullFailures } = this.#options;
    const { common, run } = member.sidecar;
    const found = classesOf(this.#options, member, offer);
    const isPullOverdue = (pullFailures.deadlineOf(keyOf(member.pod)) ?? Infinity) <= Date.now();
    // Without its classes there is no telling which image a running sidecar should have.
    if ('problem' in found && run.state === 'running') return { image: common.image, state };
    const isMain = common.containerName === SIDECAR_CONTAINER;
    return planImage({
      current: common.image,
      defaultImage: settings.image,
      annotations: isMain
        ? unpack(member.sidecar).recipe.annotations
        : { image: settings.istio?.image ?? '' },
      classes: isMain && !('problem' in found) ? found : [],
      revisions: member.secret?.revisions?.split(',') ?? [],
      state,
      run,
      isPullOverdue,
    });
  }
}
