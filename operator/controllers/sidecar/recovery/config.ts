// Which config a sidecar runs: its own, its last working one, or the idle one. Pure.
import { DAY, HOUR } from '../../../base/time.ts';
import { IDLE_DATA } from '../../../injection/secret.ts';
import { encodeSecretData } from '../../../kube/objects.ts';
import { CONFIG_KEY, SUSPENDED_CONFIG_KEY } from '../../../telegraf/names.ts';
import { isSteady } from '../rollout/canary.ts';
import { BACKOFF_RESET_MS, exitsOf, type Run } from '../run.ts';
import { difference, join, split, type Data } from './last-working.ts';
import { EXITS_OF_A_LOOP, exitsPastLimit, type RecoveryState, type Suspension } from './state.ts';

const IDLE = encodeSecretData(IDLE_DATA);
/** A config that has lasted for this long is itself the last working one. */
const KEEP_MS = HOUR;
/** The kubelet waits 80 s after the fifth exit of a crash loop, and twice as long after each further one. */
const MAX_EXITS_BEFORE_RETRY = 4;
/** An unreachable server may come back, but a missing plugin will not. */
const TRANSIENT_ERROR = /connect|dial|timeout|timed out|deadline|no such host|unreachable|brokers|\bEOF\b/i;

export interface ConfigInput {
  stored: Data;
  state: RecoveryState;
  /** Undefined where no config can be made, so that the sidecar keeps what it has. */
  desired: Data | undefined;
  /** The classes' revisions differ, and with them perhaps where a secret comes from. */
  hasNewRevisions: boolean;
  /** The container is about to get another image. */
  hasNewImage: boolean;
  /** Whether an unchanged config may be tried again now. It may make the pod unready. */
  mayRetry: boolean;
  run: Run;
  now: number;
}

export interface ConfigPlan {
  data: Data;
  state: RecoveryState;
}

interface Step {
  state: RecoveryState;
  kept: Data | undefined;
}

export function planConfig(input: ConfigInput): ConfigPlan {
  const { live } = split(input.stored);
  const own = input.stored[SUSPENDED_CONFIG_KEY] ?? live[CONFIG_KEY] ?? '';
  const { desired = { ...live, [CONFIG_KEY]: own } } = input;
  const isChanged = desired[CONFIG_KEY] !== own;
  const { state, kept } = advance(keepLastWorking(input, isChanged), input, isChanged);
  const fallback = state.suspension && {
    [SUSPENDED_CONFIG_KEY]: desired[CONFIG_KEY] ?? '',
    ...(state.suspension.fallback === 'Idle' ? IDLE : (kept ?? IDLE)),
  };
  return {
    data: join({ ...desired, ...fallback }, kept),
    state: { ...state, changedAt: kept && state.changedAt },
  };
}

function keepLastWorking(input: ConfigInput, isChanged: boolean): Step {
  const { state, desired, run, now } = input;
  const { live, kept: stored } = split(input.stored);
  const kept = state.suspension || now - (state.changedAt ?? 0) < KEEP_MS ? stored : undefined;
  if (!desired || (!isChanged && !input.hasNewRevisions)) return { state, kept };
  const isWorking = !state.suspension && isSteady(run, now) && live[CONFIG_KEY] !== IDLE[CONFIG_KEY];
  const earlier = isWorking ? live : kept && { ...live, ...kept };
  return { state: { ...state, changedAt: now }, kept: earlier && difference(earlier, desired) };
}

function advance({ state, kept }: Step, input: ConfigInput, isChanged: boolean): Step {
  const { run, now } = input;
  const { suspension } = state;
  // Another image is another container to the kubelet, with no back-off. Stopping the old one is no failure.
  if (input.hasNewImage && input.desired) {
    const exitLimit = exitsOf(run) + Number(run.state === 'running') + EXITS_OF_A_LOOP;
    return { kept, state: { ...state, exitLimit, exitsBeforeLoop: undefined, suspension: undefined } };
  }
  if (suspension) {
    const current = isChanged ? { ...suspension, isCorrected: true, retryAt: undefined } : suspension;
    return { kept, state: whileSuspended(state, current, input) };
  }
  if (isChanged) {
    const exitLimit = exitsOf(run) > 0 ? exitsOf(run) + EXITS_OF_A_LOOP : undefined;
    return { kept, state: { ...state, exitLimit, retries: undefined } };
  }
  if (exitsPastLimit(run, state) === undefined) return { kept, state };
  return { kept, state: suspend(state, kept ? 'LastWorking' : 'Idle', run, now) };
}

function suspend(
  state: RecoveryState,
  fallback: Suspension['fallback'],
  run: Run,
  now: number,
): RecoveryState {
  const error = run.error ?? 'it left no message';
  const delayMs = Math.min(BACKOFF_RESET_MS * 2 ** (state.retries ?? 0), DAY);
  // Running out of memory can be transient too: a buffer fills while its server is unreachable.
  const isTransient = run.crash === 'OutOfMemory' || TRANSIENT_ERROR.test(error);
  return {
    ...state,
    exitLimit: exitsOf(run) + 1,
    exitsBeforeLoop: state.exitsBeforeLoop ?? Math.max(0, (state.exitLimit ?? 0) - EXITS_OF_A_LOOP),
    suspension: { fallback, error, retryAt: isTransient ? now + delayMs : undefined },
  };
}

function whileSuspended(state: RecoveryState, suspension: Suspension, input: ConfigInput): RecoveryState {
  const { run, now, desired, mayRetry } = input;
  const isDue = (nextAttemptAt({ ...state, suspension }, run) ?? Infinity) <= now;
  if (desired && isDue && (suspension.isCorrected ?? mayRetry)) return resume(state, suspension, run, now);
  if (suspension.fallback === 'Idle' || exitsPastLimit(run, state) === undefined)
    return { ...state, suspension };
  return { ...state, exitLimit: exitsOf(run) + 1, suspension: { ...suspension, fallback: 'Idle' } };
}

function resume(state: RecoveryState, { isCorrected }: Suspension, run: Run, now: number): RecoveryState {
  const isForgotten = run.state === 'running' && now - (run.restartedAt ?? 0) >= BACKOFF_RESET_MS;
  return {
    ...state,
    // While the kubelet remembers the loop, each exit doubles its wait, so the first one decides.
    exitLimit: exitsOf(run) + (run.state === 'running' && !isForgotten ? 1 : EXITS_OF_A_LOOP),
    exitsBeforeLoop: isForgotten ? undefined : state.exitsBeforeLoop,
    retries: isCorrected ? undefined : (state.retries ?? 0) + 1,
    suspension: undefined,
  };
}

/** When a suspended sidecar may try its own config. Undefined while it has nothing to try, or must start first. */
export function nextAttemptAt(
  { suspension, exitsBeforeLoop = 0 }: RecoveryState,
  run: Run,
): number | undefined {
  const earliestAt = suspension?.isCorrected ? 0 : suspension?.retryAt;
  if (earliestAt === undefined || exitsOf(run) - exitsBeforeLoop <= MAX_EXITS_BEFORE_RETRY) return earliestAt;
  return run.state === 'running'
    ? Math.max(earliestAt, (run.restartedAt ?? 0) + BACKOFF_RESET_MS)
    : undefined;
}
