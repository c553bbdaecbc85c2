import { messageOf } from '../../../base/errors.ts';
import { podSubject } from '../../../kube/events.ts';
import { keyOf } from '../../../kube/objects.ts';
import type { AgentHealth, AgentHealthSource } from '../../../runtime/agent-health.ts';
import type { OperatorContext } from '../../../runtime/context.ts';
import type { TelegrafClass } from '../../../telegraf/class.ts';
import { hasRevision, isOnFallback, type SidecarState } from '../cache.ts';
import { awaitsRestart, beginTrial, isSteady, judgeTrial, readTrial } from './canary.ts';
import type { PendingUpdates } from './pending-updates.ts';
import { orderForWaves, waveSize } from './waves.ts';

/** Heartbeats are asked for this many sidecars of a wave at most. Exits are seen for all of them. */
const MAX_ASKED = 500;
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
  { state: 'running' | 'complete' } | { state: 'failed'; instance: SidecarState; cause: string };

/**
 * Takes one revision of one class to its sidecars. How far it has come is read from their Secrets,
 * so the next leader carries on where this one stopped.
 */
export class Rollout {
  readonly revision: string;
  readonly #environment: RolloutEnvironment;
  readonly #offered = new Set<string>();
  readonly #skipped = new Set<string>();
  /** When each sidecar was last seen not running on the revision, although its Secret had it. */
  readonly #lastIdle = new Map<string, number>();
  readonly #startedAt = Date.now();
  #hasOfferedToAll = false;
  #wasRun = false;

  constructor(environment: RolloutEnvironment, revision: string) {
    this.#environment = environment;
    this.revision = revision;
  }

  /** Judges the sidecars that have the revision. If all have passed and `mayWiden`, starts the next wave. */
  async step(instances: readonly SidecarState[], stable: TelegrafClass, mayWiden: boolean): Promise<Step> {
    const reached = instances.filter((instance) => hasRevision(instance, this.revision));
    const hasProof = this.#findProof(reached);
    const steps = [this.#collectAnswers(instances, stable), await this.#judge(reached)];
    const outstanding = steps.find((step) => step?.state === 'failed') ?? steps.find(Boolean);
    if (outstanding) return outstanding;
    const waiting = instances.filter(
      (instance) =>
        instance.secret &&
        !hasRevision(instance, this.revision) &&
        !this.#skipped.has(instance.key) &&
        !this.#offered.has(instance.key),
    );
    this.#wasRun ||= hasProof;
    // With no sidecar on the revision, either none is left to try it, or those that ran it have ended.
    const isProven =
      reached.length > 0 ? hasProof : this.#offered.size === 0 && (waiting.length === 0 || this.#wasRun);
    // Under constant churn there are always newcomers. They follow when the revision has become stable.
    if (isProven && (waiting.length === 0 || this.#hasOfferedToAll)) return { state: 'complete' };
    if (mayWiden && waiting.length > 0)
      await this.#offer(waiting, waveSize(reached.length, instances.length));
    return { state: 'running' };
  }

  withdrawOffers(): void {
    for (const key of this.#offered) this.#withdraw(key);
  }

  /** A sidecar that is failing, unscheduled or on a fallback cannot fail a change, but cannot prove it either. */
  #findProof(reached: readonly SidecarState[]): boolean {
    const now = Date.now();
    const idle = reached.filter((instance) => !runsOnRevision(instance));
    for (const { key } of idle) this.#lastIdle.set(key, now);
    return reached.some(
      ({ key, sidecar }) =>
        isSteady(sidecar.run, now) && now - (this.#lastIdle.get(key) ?? 0) > this.#environment.waveTimeMs,
    );
  }

  /** Undefined once every offer has been taken, declined or deferred. */
  #collectAnswers(instances: readonly SidecarState[], stable: TelegrafClass): Step | undefined {
    const open = new Set<string>();
    for (const instance of instances) {
      if (!this.#offered.has(instance.key) || hasRevision(instance, this.revision)) continue;
      const offer = this.#environment.pendingUpdates.get(instance.key);
      // Another class's rollout has taken this sidecar over, so a later wave must come back for it.
      if (offer?.revision !== this.revision) this.#hasOfferedToAll = false;
      else if (!offer.isDeclined) open.add(instance.key);
      else if (offer.problem && hasRevision(instance, stable.revision)) {
        return { state: 'failed', instance, cause: offer.problem };
      } else this.#skipped.add(instance.key);
    }
    for (const key of this.#offered.difference(open)) this.#withdraw(key);
    return open.values().some((key) => !this.#environment.pendingUpdates.get(key)?.isDeferred)
      ? { state: 'running' }
      : undefined;
  }

  /** Undefined once every sidecar has passed. */
  async #judge(reached: readonly SidecarState[]): Promise<Step | undefined> {
    const { waveTimeMs } = this.#environment;
    const tried = reached.flatMap((instance) => {
      const trial = readTrial(instance.secret?.trial);
      return trial ? { instance, trial } : [];
    });
    const newestFirst = tried.filter(({ trial }) => trial.reporting).sort((a, b) => b.trial.at - a.trial.at);
    const health = await this.#healthOf(newestFirst.map(({ instance }) => instance));
    // Whatever stopped the leader before may have held the kubelets up too, so its last wave starts again.
    const isResuming = tried.length > 0 && Date.now() - this.#startedAt < waveTimeMs;
    let step: Step | undefined = isResuming ? { state: 'running' } : undefined;
    for (const { instance, trial } of tried) {
      const evidence = { run: instance.sidecar.run, health: health(instance), now: Date.now(), waveTimeMs };
      const verdict = judgeTrial(trial, evidence);
      if (verdict.state === 'failed') return { ...verdict, instance };
      if (verdict.state === 'pending') step = { state: 'running' };
      if (verdict.state === 'timedOut')
        this.#environment.context.events.recordOnce(podSubject(instance.pod), NOT_RESTARTED);
    }
    return step;
  }

  async #offer(waiting: readonly SidecarState[], size: number): Promise<void> {
    const now = Date.now();
    const runsSteadily = (instance: SidecarState): boolean =>
      isSteady(instance.sidecar.run, now) && !isOnFallback(instance);
    const steadyFirst = orderForWaves(waiting, runsSteadily);
    const health = await this.#healthOf(steadyFirst);
    const isHealthyCanary = (instance: SidecarState): boolean =>
      runsSteadily(instance) && !['Fail', 'NotReporting'].includes(health(instance)?.status ?? '');
    for (const instance of orderForWaves(steadyFirst, isHealthyCanary).slice(0, size)) {
      const trial = beginTrial(instance.sidecar.run, health(instance), now, isOnFallback(instance));
      this.#environment.pendingUpdates.set(instance.key, { revision: this.revision, trial });
      this.#offered.add(instance.key);
      this.#environment.enqueueUpdate(keyOf(instance.pod));
    }
    this.#hasOfferedToAll = size >= waiting.length;
  }

  #withdraw(key: string): void {
    const { pendingUpdates } = this.#environment;
    if (pendingUpdates.get(key)?.revision === this.revision) pendingUpdates.delete(key);
    this.#offered.delete(key);
  }

  /** With the receiver out of reach, exits alone decide. */
  async #healthOf(
    instances: readonly SidecarState[],
  ): Promise<(instance: SidecarState) => AgentHealth | undefined> {
    const { context, heartbeats } = this.#environment;
    const asked = instances.slice(0, MAX_ASKED).map(({ pod }) => pod);
    if (asked.length === 0) return () => undefined;
    const health = await heartbeats.health(asked).catch((error: unknown) => {
      context.log.warn({ error: messageOf(error) }, 'judging a rollout without heartbeats');
      return undefined;
    });
    return ({ pod }) => health?.get(keyOf(pod));
  }
}

function runsOnRevision(instance: SidecarState): boolean {
  const { run } = instance.sidecar;
  return (
    run.state === 'running' &&
    !isOnFallback(instance) &&
    !awaitsRestart(readTrial(instance.secret?.trial), run)
  );
}
