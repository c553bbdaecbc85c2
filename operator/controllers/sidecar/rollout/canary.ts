// Decides whether a canary sidecar has failed with its new config. Pure.
import * as z from 'zod';
import { MINUTE } from '../../../base/time.ts';
import type { NodeLease } from '../../../kube/node-lease.ts';
import type { AgentHealth } from '../../../runtime/agent-health.ts';
import { exitsOf, type Run } from '../run.ts';

/** A sidecar that came back more recently than this may be in a crash loop of its own. */
const STEADY_AFTER_MS = MINUTE;
const SILENT_AFTER_BEATS = 3;
/** A sidecar on a dead node never takes its new image, and must not hold up the others. */
const RESTART_TIMEOUT_MS = 10 * MINUTE;

export const HEARTBEATS_STOPPED = 'its heartbeats stopped';

const baselineSchema = z.object({
  /** When the sidecar was given the config, in milliseconds since the epoch. */
  at: z.number(),
  /** Its restarts until then. Absent if it was failing already, so that none counts against the config. */
  restarts: z.number().optional(),
  /** Whether it was sending heartbeats other than Fail. */
  reporting: z.boolean().optional(),
  /** Set if it was given another image too: whether it was running, and so has to restart. */
  upgrade: z.enum(['Restart', 'FirstStart']).optional(),
});

export type CanaryBaseline = z.infer<typeof baselineSchema>;

export type CanaryResult = { state: 'passed' | 'pending' | 'timedOut' } | { state: 'failed'; cause: string };

export function isSteady({ state, restartedAt = 0 }: Run, now: number): boolean {
  return state === 'running' && now - restartedAt >= STEADY_AFTER_MS;
}

/** `isOnFallback` means that the sidecar runs only because it was given a fallback config or image. */
export function captureBaseline(
  run: Run,
  health: AgentHealth | undefined,
  now: number,
  isOnFallback = false,
): CanaryBaseline {
  const isUntried = run.state === 'pending' && run.pullError === undefined;
  const isReporting = health?.lastBeat !== undefined && !['Fail', 'NotReporting'].includes(health.status);
  return {
    at: now,
    restarts: !isOnFallback && (isUntried || isSteady(run, now)) ? run.restarts : undefined,
    reporting: isReporting || undefined,
  };
}

/** The baseline starts at the Secret write, which a queue or an outage can delay long after the wave began. */
export function baselineAtWrite(
  queued: CanaryBaseline,
  { state }: Run,
  newImage: string | undefined,
): CanaryBaseline {
  const upgrade = state === 'running' ? 'Restart' : 'FirstStart';
  return { ...queued, at: Date.now(), upgrade: newImage === undefined ? undefined : upgrade };
}

/** A Secret without a readable baseline was not updated by a rollout, so its sidecar is not a canary. */
export function readBaseline(text: string | undefined): CanaryBaseline | undefined {
  try {
    return baselineSchema.parse(JSON.parse(text ?? ''));
  } catch {
    return undefined;
  }
}

export interface CanaryObservation {
  run: Run;
  health: AgentHealth | undefined;
  now: number;
  /** How long a canary must stay healthy. */
  waveTimeMs: number;
}

export function evaluateCanary(
  baseline: CanaryBaseline,
  { run, health, now, waveTimeMs }: CanaryObservation,
): CanaryResult {
  const failure =
    baseline.restarts === undefined ? undefined : evaluateExits(baseline, baseline.restarts, run);
  if (failure) return failure;
  if (awaitsRestart(baseline, run))
    return { state: now - baseline.at < RESTART_TIMEOUT_MS ? 'pending' : 'timedOut' };
  // Heartbeats and time say nothing of a new image until it runs.
  const at = baseline.upgrade ? Math.max(baseline.at, run.restartedAt ?? 0) : baseline.at;
  const byHeartbeat = baseline.reporting && health ? evaluateHeartbeats({ at }, health, now) : undefined;
  return byHeartbeat ?? { state: now - at < waveTimeMs ? 'pending' : 'passed' };
}

/** Silence is the config's fault only if the node outlived it. `lease` is the node's, if it has one. */
export function evaluateSilence(
  lease: NodeLease | undefined,
  { lastBeat = 0, intervalMs }: AgentHealth,
): CanaryResult {
  if (lease?.isOverdue) return { state: 'passed' };
  const hasOutlived = !lease || lease.renewedAt > lastBeat + 2 * intervalMs;
  return hasOutlived ? { state: 'failed', cause: HEARTBEATS_STOPPED } : { state: 'pending' };
}

/** Undefined if the container is healthy. */
function evaluateExits({ upgrade }: CanaryBaseline, restarts: number, run: Run): CanaryResult | undefined {
  if (upgrade && run.pullError !== undefined)
    return { state: 'failed', cause: `its image cannot be pulled: ${run.pullError}` };
  if (exitsOf(run) > restarts + Number(upgrade !== undefined))
    return { state: 'failed', cause: `Telegraf exited: ${run.error ?? 'it left no message'}` };
  return undefined;
}

/** Whether the container that runs is still the one from before an upgrade. */
export function awaitsRestart(baseline: CanaryBaseline | undefined, { restarts }: Run): boolean {
  return baseline?.upgrade === 'Restart' && restarts === baseline.restarts;
}

/** Undefined if the heartbeats are healthy. */
function evaluateHeartbeats(
  { at }: CanaryBaseline,
  health: AgentHealth,
  now: number,
): CanaryResult | undefined {
  const { status, lastBeat, intervalMs, lastError } = health;
  if (status === 'Fail')
    return { state: 'failed', cause: `Telegraf reports Fail: ${lastError ?? 'no error'}` };
  // No heartbeat at all means that the receiver restarted, which says nothing about the config.
  const isSilent = lastBeat !== undefined && now - Math.max(lastBeat, at) > SILENT_AFTER_BEATS * intervalMs;
  if (status === 'NotReporting' || isSilent) return { state: 'failed', cause: HEARTBEATS_STOPPED };
  // The first beat of a new config comes a whole interval after the reload. An earlier one is the old config's.
  return (lastBeat ?? 0) < at + intervalMs ? { state: 'pending' } : undefined;
}
