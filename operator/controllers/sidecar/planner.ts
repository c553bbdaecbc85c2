import { MINUTE, SECOND } from '../../base/time.ts';
import { keyOf } from '../../kube/objects.ts';
import { SIDECAR_CONTAINER } from '../../telegraf/names.ts';
import type { SidecarState } from './cache.ts';
import {
  classesOf,
  harmlessSecret,
  desiredSecret,
  type DesiredSecret,
  type DesiredEnvironment,
} from './desired.ts';
import type { DisruptionGate } from './disruptions.ts';
import type { PodWriter } from './pod-writer.ts';
import { nextAttemptAt } from './recovery/config.ts';
import { planImage, type ImagePlan } from './recovery/image.ts';
import type { PullFailures } from './recovery/pull-failures.ts';
import { readState, type RecoveryState } from './recovery/state.ts';
import type { PendingUpdate, PendingUpdates } from './rollout/pending-updates.ts';
import { unpack } from './views.ts';
import type { WebhookScope } from './webhook-scope.ts';

/** Telegraf exits within a second or two if it cannot use its config. */
const AFTER_RESTART = { restarts: true, settleMs: 5 * SECOND };
/** An output that cannot connect ends Telegraf only after a second try. */
const AFTER_RETRY = { restarts: false, settleMs: MINUTE };

export interface PlannerOptions extends DesiredEnvironment {
  scope: WebhookScope;
  pendingUpdates: PendingUpdates;
  gate: DisruptionGate;
  pods: PodWriter;
  pullFailures: PullFailures;
}

export interface Plan extends DesiredSecret {
  state: RecoveryState;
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
  async wanted(instance: SidecarState): Promise<DesiredSecret> {
    return (
      (await this.#outOfScope(instance)) ?? desiredSecret(this.#options, instance, this.#offerFor(instance))
    );
  }

  async plan(instance: SidecarState): Promise<Plan> {
    const known = readState(instance.secret?.state);
    const excluded = await this.#outOfScope(instance);
    if (excluded) return { ...excluded, state: known, mayRetry: false };
    const offer = this.#offerFor(instance);
    const { image, state, afterwards = state } = this.#planImage(instance, known, offer);
    if (image === instance.sidecar.common.image) return this.#withSameImage(instance, afterwards, offer);

    const { pendingUpdates, pods } = this.#options;
    const newImage = await pods.tryImage(instance, image);
    if (newImage === instance.sidecar.common.image) return this.#withSameImage(instance, afterwards, offer);
    if (typeof newImage !== 'string') {
      pendingUpdates.decline(instance.key, newImage.problem);
      pods.warn(instance, 'SidecarImageKept', newImage.problem);
      return this.#withSameImage(instance, known);
    }
    const wanted = desiredSecret(this.#options, instance, offer, newImage);
    // A sidecar that is down needs the other image even if no config can be made for it.
    if (wanted.problem && instance.sidecar.run.state === 'running')
      return { ...wanted, state: known, mayRetry: false };
    return this.#takeTurn(instance, newImage)
      ? { ...wanted, state, newImage, mayRetry: false }
      : this.#withSameImage(instance, known);
  }

  /** When the plan will change by time alone. */
  nextChangeAt({ pod, sidecar }: SidecarState, state: RecoveryState): number | undefined {
    return this.#options.pullFailures.deadlineOf(keyOf(pod)) ?? nextAttemptAt(state, sidecar.run);
  }

  #offerFor({ key }: SidecarState): PendingUpdate | undefined {
    return this.#options.pendingUpdates.get(key);
  }

  #takeTurn(instance: SidecarState, image: string): boolean {
    const { gate, pendingUpdates, pods } = this.#options;
    const wait = gate.acquire(instance, AFTER_RESTART);
    if (wait?.reason !== undefined) {
      pendingUpdates.defer(instance.key);
      pods.warn(instance, 'UpgradeBlocked', `The sidecar waits for the image ${image}, as ${wait.reason}.`);
    }
    return !wait;
  }

  #takeTurnToRetry(instance: SidecarState): boolean {
    const { gate, pods } = this.#options;
    const wait = gate.acquire(instance, AFTER_RETRY);
    if (wait?.reason !== undefined) {
      const fix = 'Change its config, or re-create the pod, to try now.';
      pods.warn(instance, 'RetryBlocked', `Monitoring stays suspended, as ${wait.reason}. ${fix}`);
    }
    return !wait;
  }

  #withSameImage(instance: SidecarState, state: RecoveryState, offer?: PendingUpdate): Plan {
    const isDue =
      state.suspension?.retryAt !== undefined &&
      (nextAttemptAt(state, instance.sidecar.run) ?? Infinity) <= Date.now();
    const wanted = desiredSecret(this.#options, instance, offer);
    return {
      ...wanted,
      state,
      mayRetry: isDue && !wanted.problem && this.#takeTurnToRetry(instance),
    };
  }

  /** Anyone can dress a pod as an injected one. That must not bring a class into an excluded namespace. */
  async #outOfScope(instance: SidecarState): Promise<DesiredSecret | undefined> {
    return (await this.#options.scope.coversNamespace(instance.pod.namespace))
      ? undefined
      : harmlessSecret(instance, "Its namespace is outside the webhook's namespaceSelector.");
  }

  #planImage(instance: SidecarState, state: RecoveryState, offer: PendingUpdate | undefined): ImagePlan {
    const { settings, pullFailures } = this.#options;
    const { common, run } = instance.sidecar;
    const found = classesOf(this.#options, instance, offer);
    const isPullOverdue = (pullFailures.deadlineOf(keyOf(instance.pod)) ?? Infinity) <= Date.now();
    // Without its classes there is no telling which image a running sidecar should have.
    if ('problem' in found && run.state === 'running') return { image: common.image, state };
    const isMain = common.containerName === SIDECAR_CONTAINER;
    return planImage({
      current: common.image,
      defaultImage: settings.image,
      annotations: isMain
        ? unpack(instance.sidecar).renderInput.annotations
        : { image: settings.istio?.image ?? '' },
      classes: isMain && !('problem' in found) ? found : [],
      revisions: instance.secret?.revisions?.split(',') ?? [],
      state,
      run,
      isPullOverdue,
    });
  }
}
