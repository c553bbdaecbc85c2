// The recovery state of a sidecar that the operator has changed or put on a fallback. It is stored on the
// sidecar's Secret.
import * as z from 'zod';
import { exitsOf, type Run } from '../run.ts';

/** One exit may be unrelated, or caused by the previous config. The second one shows a crash loop. */
export const EXITS_OF_A_LOOP = 2;

const suspension = z.object({
  fallback: z.enum(['LastWorking', 'Idle']),
  error: z.string(),
  /** The config has changed since it failed, and has yet to be tried. */
  isCorrected: z.boolean().optional(),
  /** When to retry the same config, if its error may be transient. */
  retryAt: z.number().optional(),
});

const stateSchema = z.object({
  /** When the config last changed, while the Secret holds the one before it. */
  changedAt: z.number().optional(),
  /** The number of exits at which the config in use has failed. */
  exitLimit: z.number().optional(),
  /** The exits from before the crash loop, which the kubelet's back-off does not count. */
  exitsBeforeLoop: z.number().optional(),
  /** How often the same config has been tried again. */
  retries: z.number().optional(),
  suspension: suspension.optional(),
  /** An image that could not be pulled or run, and that the default has replaced. */
  failedImage: z
    .object({
      image: z.string(),
      error: z.string(),
      /** The name that the pod asks for it by, which another webhook may have rewritten. */
      asked: z.string().optional(),
    })
    .optional(),
  /** The image from before an upgrade, and the class revisions whose return brings it back. */
  beforeUpgrade: z.object({ image: z.string(), revisions: z.array(z.string()) }).optional(),
});

export type RecoveryState = z.infer<typeof stateSchema>;
export type Suspension = z.infer<typeof suspension>;

const EMPTY: RecoveryState = {};

export function readState(text: string | undefined): RecoveryState {
  if (text === undefined) return EMPTY;
  try {
    return stateSchema.parse(JSON.parse(text));
  } catch {
    return EMPTY;
  }
}

/** Equal states give equal text, and an empty one none. */
export function writeState(state: RecoveryState): string | undefined {
  const text = JSON.stringify(stateSchema.parse(state));
  return text === '{}' ? undefined : text;
}

/** By how many exits the config in use is past its limit. Undefined while it has not failed. */
export function exitsPastLimit(run: Run, { exitLimit = EXITS_OF_A_LOOP }: RecoveryState): number | undefined {
  return run.crash && exitsOf(run) >= exitLimit ? exitsOf(run) - exitLimit : undefined;
}
