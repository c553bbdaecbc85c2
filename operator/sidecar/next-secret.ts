// A stored Secret after a plan has been applied to it. Pure.
import { isDeepStrictEqual } from 'node:util';
import type { Secret } from '../kube/objects.ts';
import { REVISIONS_ANNOTATION, STATE_ANNOTATION, TRIAL_ANNOTATION } from './names.ts';
import type { Plan } from './planner.ts';
import { planConfig } from './recovery/config.ts';
import type { Run } from './run.ts';
import { writeState } from './state.ts';

/** Undefined where it stays as it is. Labels and annotations that others have added are kept. */
export function nextSecret(stored: Secret, plan: Plan, run: Run, now: number): Secret | undefined {
  const wanted = plan.problem === undefined ? plan.secret : undefined;
  const before = stored.metadata.annotations ?? {};
  const { [TRIAL_ANNOTATION]: trial, ...given } = wanted?.metadata.annotations ?? {};
  const hasNewImage = plan.newImage !== undefined;
  const hasNewRevisions =
    wanted !== undefined && given[REVISIONS_ANNOTATION] !== before[REVISIONS_ANNOTATION];
  const { data, state } = planConfig({
    ...plan,
    stored: stored.data ?? {},
    wanted: wanted?.data,
    hasNewRevisions,
    hasNewImage,
    run,
    now,
  });

  const { [STATE_ANNOTATION]: storedState, ...annotations } = { ...before, ...given } as Record<
    string,
    string
  >;
  const stateText = writeState(state);
  if (stateText !== undefined) annotations[STATE_ANNOTATION] = stateText;
  const labels = { ...stored.metadata.labels, ...wanted?.metadata.labels };
  if (isDeepStrictEqual([data, annotations, labels], [stored.data, before, stored.metadata.labels]))
    return undefined;

  // A restart that no rollout asked for must not count against the change that was tried last.
  const { [TRIAL_ANNOTATION]: earlierTrial, ...untried } = annotations;
  const keepsTrial = !hasNewImage || state.failedImage !== undefined;
  const nextTrial = hasNewRevisions && trial !== undefined ? trial : keepsTrial && earlierTrial;
  const all = nextTrial ? { ...untried, [TRIAL_ANNOTATION]: nextTrial } : untried;
  return { ...stored, metadata: { ...stored.metadata, labels, annotations: all }, data };
}
