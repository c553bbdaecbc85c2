// A stored Secret after a plan has been applied to it. Pure.
import { isDeepStrictEqual } from 'node:util';
import { secretValue, type Secret } from '../../kube/objects.ts';
import { credentialsIn, scrub } from '../../telegraf/mask.ts';
import { REVISIONS_ANNOTATION, STATE_ANNOTATION, BASELINE_ANNOTATION } from './names.ts';
import type { Plan } from './planner.ts';
import { planConfig } from './recovery/config.ts';
import { writeState } from './recovery/state.ts';
import type { Run } from './run.ts';

/** Undefined where it stays as it is. Labels and annotations that others have added are kept. */
export function nextSecret(stored: Secret, plan: Plan, run: Run, now: number): Secret | undefined {
  const desired = plan.problem === undefined ? plan.secret : undefined;
  const before = stored.metadata.annotations ?? {};
  const { annotations: given = before, labels: ownLabels } = desired?.metadata ?? {};
  const hasNewImage = plan.newImage !== undefined;
  const hasNewRevisions = given[REVISIONS_ANNOTATION] !== before[REVISIONS_ANNOTATION];
  const { data, state } = planConfig({
    ...plan,
    stored: stored.data ?? {},
    desired: desired?.data,
    hasNewRevisions,
    hasNewImage,
    run: withoutCredentials(run, stored),
    now,
  });

  const annotations = withValues(before, {
    [REVISIONS_ANNOTATION]: given[REVISIONS_ANNOTATION],
    [STATE_ANNOTATION]: writeState(state),
  });
  const labels = { ...stored.metadata.labels, ...ownLabels };
  if (isDeepStrictEqual([data, annotations, labels], [stored.data, before, stored.metadata.labels]))
    return undefined;
  const baseline =
    (hasNewRevisions ? given[BASELINE_ANNOTATION] : undefined) ?? previousBaseline(before, plan);
  const metadata = {
    ...stored.metadata,
    labels,
    annotations: withValues(annotations, { [BASELINE_ANNOTATION]: baseline }),
  };
  return { ...stored, metadata, data };
}

/** A restart that no rollout caused must not count against the latest class change. */
function previousBaseline(
  annotations: Record<string, string>,
  { newImage, state }: Plan,
): string | undefined {
  return newImage !== undefined && !state.failedImage ? undefined : annotations[BASELINE_ANNOTATION];
}

/** An undefined value takes its key away. */
function withValues(
  base: Record<string, string>,
  values: Record<string, string | undefined>,
): Record<string, string> {
  const entries = Object.entries({ ...base, ...values });
  return Object.fromEntries(entries.filter((entry): entry is [string, string] => entry[1] !== undefined));
}

/** Telegraf may quote a credential, and its error goes into events and the fleet's status. */
function withoutCredentials(run: Run, secret: Secret): Run {
  if (!run.crash || run.error === undefined) return run;
  const values = Object.keys(secret.data ?? {}).map((key) => [key, secretValue(secret, key) ?? ''] as const);
  return { ...run, error: scrub(run.error, credentialsIn(Object.fromEntries(values))) };
}
