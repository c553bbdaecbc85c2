import { messageOf } from '../../../base/errors.ts';
import { podSubject } from '../../../kube/events.ts';
import { readNodeLease } from '../../../kube/node-lease.ts';
import { keyOf } from '../../../kube/objects.ts';
import { pods } from '../../../kube/types.ts';
import type { AgentHealth, AgentHealthSource } from '../../../runtime/agent-health.ts';
import type { OperatorContext } from '../../../runtime/context.ts';
import type { TelegrafClass } from '../../../telegraf/class.ts';
import { hasRevision, isOnFallback, type SidecarState } from '../cache.ts';
import {
  awaitsRestart,
  captureBaseline,
  isSteady,
  evaluateCanary,
  evaluateSilence,
  HEARTBEATS_STOPPED,
  readBaseline,
  type CanaryResult,
} from './canary.ts';
import type { PendingUpdates } from './pending-updates.ts';
import { orderForWaves, waveSize } from './waves.ts';

/** Heartbeats are fetched for at most this many sidecars of a wave. Restarts are checked for all of them. */
const MAX_HEALTH_QUERIES = 500;
const NOT_RESTARTED = {
  type: 'Warning',
  reason: 'UpgradeTimedOut',
  message:
    'The sidecar has not restarted with its new image, so the rollout goes on without it. Check its node.',
} as const;

export interface RolloutEnvironment {
  context: OperatorContext;
  heartbeats: AgentHealthSource;
  pendingUpdates: PendingUpdates;
  waveTimeMs: number;
  enqueueUpdate(podKey: string): void;
}

export type Step =
  { state: 'running' | 'complete' } | { state: 'failed'; sidecar: SidecarState; cause: string };

/**
 * Rolls one revision of one class out to its sidecars. Progress is read from their Secrets, so a new leader
 * continues where the previous one stopped.
 */
export class Rollout {
  readonly revision: string;
  readonly #environment: RolloutEnvironment;
  readonly #queued = new Set<string>();
  readonly #skipped = new Set<string>();
  /** When each sidecar was last seen not running on the revision, although its Secret had it. */
  readonly #lastIdle = new Map<string, number>();
  readonly #startedAt = Date.now();
  #hasQueuedAll = false;
  #hadHealthyCanary = false;

  constructor(environment: RolloutEnvironment, revision: string) {
    this.#environment = environment;
    this.revision = revision;
  }

  /** Evaluates the sidecars that have the revision. If all are healthy and `mayStartWave`, starts the next wave. */
  async step(sidecars: readonly SidecarState[], stable: TelegrafClass, mayStartWave: boolean): Promise<Step> {
    const updated = sidecars.filter((sidecar) => hasRevision(sidecar, this.revision));
    const hasHealthyCanary = this.#hasHealthyCanary(updated);
    const steps = [this.#checkPendingUpdates(sidecars, stable), await this.#evaluateCanaries(updated)];
    const outstanding = steps.find((step) => step?.state === 'failed') ?? steps.find(Boolean);
    if (outstanding) return outstanding;
    const waiting = sidecars.filter(
      (sidecar) =>
        sidecar.secret &&
        !hasRevision(sidecar, this.revision) &&
        !this.#skipped.has(sidecar.key) &&
        !this.#queued.has(sidecar.key),
    );
    this.#hadHealthyCanary ||= hasHealthyCanary;
    // With no sidecar on the revision, either none is left to try it, or those that ran it have ended.
    const isVerified =
      updated.length > 0
        ? hasHealthyCanary
        : this.#queued.size === 0 && (waiting.length === 0 || this.#hadHealthyCanary);
    // Under constant churn there are always new pods. They are updated once the revision is stable.
    if (isVerified && (waiting.length === 0 || this.#hasQueuedAll)) return { state: 'complete' };
    if (mayStartWave && waiting.length > 0)
      await this.#startWave(waiting, waveSize(updated.length, sidecars.length));
    return { state: 'running' };
  }

  cancelPendingUpdates(): void {
    for (const key of this.#queued) this.#cancel(key);
  }

  /** A sidecar that is failing, unscheduled or on a fallback cannot fail a rollout, but cannot verify it either. */
  #hasHealthyCanary(updated: readonly SidecarState[]): boolean {
    const now = Date.now();
    const idle = updated.filter((sidecar) => !runsOnRevision(sidecar));
    for (const { key } of idle) this.#lastIdle.set(key, now);
    return updated.some(
      ({ key, container }) =>
        isSteady(container.run, now) && now - (this.#lastIdle.get(key) ?? 0) > this.#environment.waveTimeMs,
    );
  }

  /** Undefined once every pending update has been written, skipped or deferred. */
  #checkPendingUpdates(sidecars: readonly SidecarState[], stable: TelegrafClass): Step | undefined {
    const open = new Set<string>();
    for (const sidecar of sidecars) {
      if (!this.#queued.has(sidecar.key) || hasRevision(sidecar, this.revision)) continue;
      const update = this.#environment.pendingUpdates.get(sidecar.key);
      // Another class's rollout has taken this sidecar over, so a later wave must come back for it.
      if (update?.revision !== this.revision) this.#hasQueuedAll = false;
      else if (!update.isSkipped) open.add(sidecar.key);
      else if (update.problem && hasRevision(sidecar, stable.revision)) {
        return { state: 'failed', sidecar, cause: update.problem };
      } else this.#skipped.add(sidecar.key);
    }
    for (const key of this.#queued.difference(open)) this.#cancel(key);
    return open.values().some((key) => !this.#environment.pendingUpdates.get(key)?.isDeferred)
      ? { state: 'running' }
      : undefined;
  }

  /** Undefined once every sidecar has passed. */
  async #evaluateCanaries(updated: readonly SidecarState[]): Promise<Step | undefined> {
    const { waveTimeMs } = this.#environment;
    const canaries = updated.flatMap((sidecar) => {
      const baseline = readBaseline(sidecar.secret?.baseline);
      return baseline ? { sidecar, baseline } : [];
    });
    const newestFirst = canaries
      .filter(({ baseline }) => baseline.reporting)
      .sort((a, b) => b.baseline.at - a.baseline.at);
    const health = await this.#healthOf(newestFirst.map(({ sidecar }) => sidecar));
    // Whatever stopped the previous leader may also have delayed the kubelets, so its last wave is timed again.
    const isResuming = canaries.length > 0 && Date.now() - this.#startedAt < waveTimeMs;
    let step: Step | undefined = isResuming ? { state: 'running' } : undefined;
    for (const { sidecar, baseline } of canaries) {
      const observation = {
        run: sidecar.container.run,
        health: health(sidecar),
        now: Date.now(),
        waveTimeMs,
      };
      const result = await this.#checkNode(
        evaluateCanary(baseline, observation),
        sidecar,
        observation.health,
      );
      if (result.state === 'failed') return { ...result, sidecar };
      if (result.state === 'pending') step = { state: 'running' };
      if (result.state === 'timedOut')
        this.#environment.context.events.recordOnce(podSubject(sidecar.pod), NOT_RESTARTED);
    }
    return step;
  }

  /** A canary that falls silent with its node must not roll the change back for everyone. */
  async #checkNode(
    result: CanaryResult,
    { pod }: SidecarState,
    health: AgentHealth | undefined,
  ): Promise<CanaryResult> {
    if (!health || result.state !== 'failed' || result.cause !== HEARTBEATS_STOPPED) return result;
    const { client } = this.#environment.context;
    return evaluateSilence(await readNodeLease(client, await client.get(pods, pod)), health);
  }

  async #startWave(waiting: readonly SidecarState[], size: number): Promise<void> {
    const now = Date.now();
    const runsSteadily = (sidecar: SidecarState): boolean =>
      isSteady(sidecar.container.run, now) && !isOnFallback(sidecar);
    const steadyFirst = orderForWaves(waiting, runsSteadily);
    const health = await this.#healthOf(steadyFirst);
    const isHealthyCanary = (sidecar: SidecarState): boolean =>
      runsSteadily(sidecar) && !['Fail', 'NotReporting'].includes(health(sidecar)?.status ?? '');
    for (const sidecar of orderForWaves(steadyFirst, isHealthyCanary).slice(0, size)) {
      const baseline = captureBaseline(sidecar.container.run, health(sidecar), now, isOnFallback(sidecar));
      this.#environment.pendingUpdates.set(sidecar.key, { revision: this.revision, baseline });
      this.#queued.add(sidecar.key);
      this.#environment.enqueueUpdate(keyOf(sidecar.pod));
    }
    this.#hasQueuedAll = size >= waiting.length;
  }

  #cancel(key: string): void {
    const { pendingUpdates } = this.#environment;
    if (pendingUpdates.get(key)?.revision === this.revision) pendingUpdates.delete(key);
    this.#queued.delete(key);
  }

  /** If the receiver is unreachable, only container exits are checked. */
  async #healthOf(
    sidecars: readonly SidecarState[],
  ): Promise<(sidecar: SidecarState) => AgentHealth | undefined> {
    const { context, heartbeats } = this.#environment;
    const asked = sidecars.slice(0, MAX_HEALTH_QUERIES).map(({ pod }) => pod);
    if (asked.length === 0) return () => undefined;
    const health = await heartbeats.health(asked).catch((error: unknown) => {
      context.log.warn({ error: messageOf(error) }, 'evaluating a rollout without heartbeats');
      return undefined;
    });
    return ({ pod }) => health?.get(keyOf(pod));
  }
}

function runsOnRevision(sidecar: SidecarState): boolean {
  const { run } = sidecar.container;
  return (
    run.state === 'running' &&
    !isOnFallback(sidecar) &&
    !awaitsRestart(readBaseline(sidecar.secret?.baseline), run)
  );
}
