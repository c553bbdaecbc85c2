// Which image a running sidecar should have. Pure.
import { Annotations, type Values } from '../../../injection/annotations/reader.ts';
import { defaultsOf } from '../../../injection/choose-classes.ts';
import { readImage } from '../../../injection/container.ts';
import type { TelegrafClass } from '../../../telegraf/class.ts';
import type { Run } from '../run.ts';
import { exitsPastLimit, type RecoveryState } from './state.ts';

export interface ImageInput {
  current: string;
  /** The installation's. */
  defaultImage: string;
  annotations: Values;
  /** In the versions that the sidecar is about to have. */
  classes: readonly TelegrafClass[];
  /** Those that it has had until now. */
  revisions: readonly string[];
  state: RecoveryState;
  run: Run;
  /** The grace period for pulling the image has ended. */
  isPullOverdue: boolean;
}

export interface ImagePlan {
  image: string;
  state: RecoveryState;
  /** The state once the container has that image, where it differs. */
  afterwards?: RecoveryState;
}

export function planImage(input: ImageInput): ImagePlan {
  const { current, defaultImage, state, annotations, classes } = input;
  const asked = readImage(new Annotations(annotations, defaultsOf(classes))) ?? defaultImage;
  const error = current === defaultImage ? undefined : imageError(input);
  if (error !== undefined) return planFallback(input, asked, error);
  const { failedImage } = state;
  if (failedImage?.asked === asked)
    return { image: current === failedImage.image ? defaultImage : current, state };
  // The record stays until the container has changed, so that the change survives a restart of the operator.
  if (failedImage) return { image: asked, state, afterwards: { ...state, failedImage: undefined } };
  // Another image may be the correction that a suspended sidecar waits for.
  return state.suspension && !mayUpgrade(input) ? { image: asked, state } : planUpgrade(input, asked);
}

function planFallback({ current, defaultImage, state }: ImageInput, asked: string, error: string): ImagePlan {
  // The pod may ask for another image by now, which is tried before the default.
  const isSuperseded = asked !== current && state.failedImage?.image !== current;
  const failedImage = { image: current, error, asked: isSuperseded ? undefined : asked };
  return { image: isSuperseded ? asked : defaultImage, state: { ...state, failedImage } };
}

function mayUpgrade({ classes, annotations }: ImageInput): boolean {
  const chooser = classes.findLast(({ definition }) => definition.defaults?.image !== undefined);
  return chooser?.definition.upgradeImages === true && annotations.image === undefined;
}

function imageError({ run, state, isPullOverdue }: ImageInput): string | undefined {
  if (run.pullError !== undefined) return isPullOverdue ? run.pullError : undefined;
  // The first exit after the idle config was written may have come before the kubelet mounted it.
  const failsWhenIdle = state.suspension?.fallback === 'Idle' && (exitsPastLimit(run, state) ?? 0) > 0;
  return failsWhenIdle ? (run.error ?? 'it exits with any config') : undefined;
}

function planUpgrade(input: ImageInput, asked: string): ImagePlan {
  const { current, state, classes, revisions } = input;
  const next = classes.map(({ revision }) => revision);
  if (mayUpgrade(input)) {
    const replaced = revisions.filter((revision) => !next.includes(revision));
    if (asked === current || replaced.length === 0) return { image: asked, state };
    return { image: asked, state: { ...state, beforeUpgrade: { image: current, revisions: replaced } } };
  }
  // The version that a rollback returns to may name no image, or may not upgrade images.
  const { beforeUpgrade } = state;
  const isRolledBack = beforeUpgrade?.revisions.every((revision) => next.includes(revision));
  return { image: beforeUpgrade && isRolledBack ? beforeUpgrade.image : current, state };
}
