import { MINUTE, SECOND } from '../../base/time.ts';
import { keyOf } from '../../kube/objects.ts';
import { SIDECAR_CONTAINER } from '../../telegraf/names.ts';
import type { SidecarState } from './cache.ts';
import {
  classesOf,
  idleSecret,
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
const AFTER_RESTART = { restarts: true, minReadyMs: 5 * SECOND };
/** An output that cannot connect ends Telegraf only after a second try. */
const AFTER_RETRY = { restarts: false, minReadyMs: MINUTE };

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
  /** Whether a suspended sidecar may now retry its own config. */
  mayRetry: boolean;
}

/** Decides a sidecar's image and config, and acquires a disruption permit for any change that restarts it. */
export class SidecarPlanner {
  readonly #options: PlannerOptions;

  constructor(options: PlannerOptions) {
    this.#options = options;
  }

  /** For a Secret that does not exist yet. */
  async desired(sidecar: SidecarState): Promise<DesiredSecret> {
    return (
      (await this.#outOfScope(sidecar)) ??
      desiredSecret(this.#options, sidecar, this.#pendingUpdateFor(sidecar))
    );
  }

  async plan(sidecar: SidecarState): Promise<Plan> {
    const known = readState(sidecar.secret?.state);
    const excluded = await this.#outOfScope(sidecar);
    if (excluded) return { ...excluded, state: known, mayRetry: false };
    const update = this.#pendingUpdateFor(sidecar);
    const { image, state, afterwards = state } = this.#planImage(sidecar, known, update);
    if (image === sidecar.container.common.image) return this.#withSameImage(sidecar, afterwards, update);

    const { pendingUpdates, pods } = this.#options;
    const newImage = await pods.dryRunImage(sidecar, image);
    if (newImage === sidecar.container.common.image) return this.#withSameImage(sidecar, afterwards, update);
    if (typeof newImage !== 'string') {
      pendingUpdates.markSkipped(sidecar.key, newImage.problem);
      pods.warn(sidecar, 'SidecarImageKept', newImage.problem);
      return this.#withSameImage(sidecar, known);
    }
    const desired = desiredSecret(this.#options, sidecar, update, newImage);
    // A sidecar that is down needs the other image even if no config can be made for it.
    if (desired.problem && sidecar.container.run.state === 'running')
      return { ...desired, state: known, mayRetry: false };
    return this.#acquireRestart(sidecar, newImage)
      ? { ...desired, state, newImage, mayRetry: false }
      : this.#withSameImage(sidecar, known);
  }

  /** When the plan will change by time alone. */
  nextChangeAt({ pod, container }: SidecarState, state: RecoveryState): number | undefined {
    return this.#options.pullFailures.deadlineOf(keyOf(pod)) ?? nextAttemptAt(state, container.run);
  }

  #pendingUpdateFor({ key }: SidecarState): PendingUpdate | undefined {
    return this.#options.pendingUpdates.get(key);
  }

  #acquireRestart(sidecar: SidecarState, image: string): boolean {
    const { gate, pendingUpdates, pods } = this.#options;
    const wait = gate.acquire(sidecar, AFTER_RESTART);
    if (wait?.reason !== undefined) {
      pendingUpdates.defer(sidecar.key);
      pods.warn(sidecar, 'UpgradeBlocked', `The sidecar waits for the image ${image}, as ${wait.reason}.`);
    }
    return !wait;
  }

  #acquireRetry(sidecar: SidecarState): boolean {
    const { gate, pods } = this.#options;
    const wait = gate.acquire(sidecar, AFTER_RETRY);
    if (wait?.reason !== undefined) {
      const fix = 'Change its config, or re-create the pod, to try now.';
      pods.warn(sidecar, 'RetryBlocked', `Monitoring stays suspended, as ${wait.reason}. ${fix}`);
    }
    return !wait;
  }

  #withSameImage(sidecar: SidecarState, state: RecoveryState, update?: PendingUpdate): Plan {
    const isDue =
      state.suspension?.retryAt !== undefined &&
      (nextAttemptAt(state, sidecar.container.run) ?? Infinity) <= Date.now();
    const desired = desiredSecret(this.#options, sidecar, update);
    return {
      ...desired,
      state,
      mayRetry: isDue && !desired.problem && this.#acquireRetry(sidecar),
    };
  }

  /** Any user can forge the labels of an injected pod. That must not expose a class to an excluded namespace. */
  async #outOfScope(sidecar: SidecarState): Promise<DesiredSecret | undefined> {
    return (await this.#options.scope.coversNamespace(sidecar.pod.namespace))
      ? undefined
      : idleSecret(sidecar, "Its namespace is outside the webhook's namespaceSelector.");
  }

  #planImage(sidecar: SidecarState, state: RecoveryState, update: PendingUpdate | undefined): ImagePlan {
    const { settings, pullFailures } = this.#options;
    const { common, run } = sidecar.container;
    const found = classesOf(this.#options, sidecar, update);
    const isPullOverdue = (pullFailures.deadlineOf(keyOf(sidecar.pod)) ?? Infinity) <= Date.now();
    // Without its classes there is no telling which image a running sidecar should have.
    if ('problem' in found && run.state === 'running') return { image: common.image, state };
    const isMain = common.containerName === SIDECAR_CONTAINER;
    return planImage({
      current: common.image,
      defaultImage: settings.image,
      annotations: isMain
        ? unpack(sidecar.container).renderInput.annotations
        : { image: settings.istio?.image ?? '' },
      classes: isMain && !('problem' in found) ? found : [],
      revisions: sidecar.secret?.revisions?.split(',') ?? [],
      state,
      run,
      isPullOverdue,
    });
  }
}
