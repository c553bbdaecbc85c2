// Which image a running sidecar should have. Pure.
import { Annotations, type Values } from '../../telegraf/annotations/reader.ts';
import { defaultsOf } from '../../telegraf/choose-classes.ts';
import type { TelegrafClass } from '../../telegraf/class.ts';
import { readImage } from '../../telegraf/container.ts';
import type { Run } from '../run.ts';
import { exitsPastLimit, type SidecarState } from '../state.ts';

export interface ImageInput {
  current: string;
  /** The installation's. */
  defaultImage: string;
  annotations: Values;
  /** In the versions that the sidecar is about to have. */
  classes: readonly TelegrafClass[];
  /** Those that it has had until now. */
  revisions: readonly string[];
  state: SidecarState;
  run: Run;
  /** The kubelet has had its time to pull the image. */
  isPullOverdue: boolean;
}

export interface ImagePlan {
  image: string;
  state: SidecarState;
}

export function planImage(input: ImageInput): ImagePlan {
  const { current, defaultImage, state, annotations, classes } = input;
  const asked = readImage(new Annotations(annotations, defaultsOf(classes))) ?? defaultImage;
  const error = current === defaultImage ? undefined : faultOfImage(input);
  if (error !== undefined)
    return { image: defaultImage, state: { ...state, failedImage: { image: current, error } } };
  if (state.failedImage?.image === asked) return { image: defaultImage, state };
  if (state.failedImage) {
    // The record stays until the container has changed, so that the change survives a restart of the operator.
    return { image: asked, state: asked === current ? { ...state, failedImage: undefined } : state };
  }
  return planUpgrade(input, asked);
}

function faultOfImage({ run, state, isPullOverdue }: ImageInput): string | undefined {
  if (run.pullError !== undefined) return isPullOverdue ? run.pullError : undefined;
  // The first exit after the harmless config was written may have come before the kubelet mounted it.
  const failsWhenIdle = state.suspension?.fallback === 'Idle' && (exitsPastLimit(run, state) ?? 0) > 0;
  return failsWhenIdle ? (run.error ?? 'it exits with any config') : undefined;
}

function planUpgrade(
  { current, state, annotations, classes, revisions }: ImageInput,
  asked: string,
): ImagePlan {
  const next = classes.map(({ revision }) => revision);
  const chooser = classes.findLast(({ definition }) => definition.defaults?.image !== undefined);
  if (chooser?.definition.upgradeImages && annotations.image === undefined) {
    const replaced = revisions.filter((revision) => !next.includes(revision));
    if (asked === current || replaced.length === 0) return { image: asked, state };
    return { image: asked, state: { ...state, beforeUpgrade: { image: current, revisions: replaced } } };
  }
  // The version that a rollback returns to may name no image, or may not upgrade images.
  const { beforeUpgrade } = state;
  const isRolledBack = beforeUpgrade?.revisions.every((revision) => next.includes(revision));
  return { image: beforeUpgrade && isRolledBack ? beforeUpgrade.image : current, state };
}
