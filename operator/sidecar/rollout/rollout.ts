import { messageOf } from '../../base/errors.ts';
import { podSubject } from '../../kube/events.ts';
import { keyOf } from '../../kube/objects.ts';
import type { AgentHealth } from '../../runtime/agents.ts';
import type { OperatorContext } from '../../runtime/context.ts';
import type { TelegrafClass } from '../../telegraf/class.ts';
import { hasRevision, isOnFallback, type Member } from '../fleet.ts';
import type { Offers } from './offers.ts';
import { awaitsRestart, beginTrial, isSteady, judgeTrial, readTrial } from './trial.ts';
import { orderForWaves, waveSize } from './waves.ts';

/** Heartbeats are asked for this many sidecars of a wave at most. Exits are seen for all of them. */
const MOST_ASKED = 500;
const NOT_RESTARTED = {
  type: 'Warning',
  reason: 'UpgradeTimedOut',
  message:
    'The sidecar has not restarted with its new image, so the rollout goes on without it. Check its node.',
} as const;

export interface RolloutEnvironment {
  context: OperatorContext;
  offers: Offers;
  waveTimeMs: number;
  review(podKey: string): void;
}

export type Step = { state: 'running' | 'complete' } | { state: 'failed'; member: Member; cause: string };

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
  async step(members: readonly Member[], stable: TelegrafClass, mayWiden: boolean): Promise<Step> {
    const reached = members.filter((member) => hasRevision(member, this.revision));
    const hasProof = this.#findProof(reached);
    const steps = [this.#collectAnswers(members, stable), await this.#judge(reached)];
    const outstanding = steps.find((step) => step?.state === 'failed') ?? steps.find(Boolean);
    if (outstanding) return outstanding;
    const waiting = members.filter(
      (member) =>
        member.secret &&
        !hasRevision(member, this.revision) &&
        !this.#skipped.has(member.key) &&
        !this.#offered.has(member.key),
    );
    this.#wasRun ||= hasProof;
    // With no sidecar on the revision, either none is left to try it, or those that ran it have ended.
    const isProven =
      reached.length > 0 ? hasProof : this.#offered.size === 0 && (waiting.length === 0 || this.#wasRun);
    // Under constant churn there are always newcomers. They follow when the revision has become stable.
    if (isProven && (waiting.length === 0 || this.#hasOfferedToAll)) return { state: 'complete' };
    if (mayWiden && waiting.length > 0) await this.#offer(waiting, waveSize(reached.length, members.length));
    return { state: 'running' };
  }

  withdrawOffers(): void {
    for (const key of this.#offered) this.#withdraw(key);
  }

  /** A sidecar that is failing, unscheduled or on a fallback cannot fail a change, but cannot prove it either. */
  #findProof(reached: readonly Member[]): boolean {
    const now = Date.now();
    const idle = reached.filter((member) => !runsOnRevision(member));
    for (const { key } of idle) this.#lastIdle.set(key, now);
    return reached.some(
      ({ key, sidecar }) =>
        isSteady(sidecar.run, now) && now - (this.#lastIdle.get(key) ?? 0) > this.#environment.waveTimeMs,
    );
  }

  /** Undefined once every offer has been taken, declined or deferred. */
  #collectAnswers(members: readonly Member[], stable: TelegrafClass): Step | undefined {
    const open = new Set<string>();
    for (const member of members) {
      if (!this.#offered.has(member.key) || hasRevision(member, this.revision)) continue;
      const offer = this.#environment.offers.get(member.key);
      // Another class's rollout has taken this sidecar over, so a later wave must come back for it.
      if (offer?.revision !== this.revision) this.#hasOfferedToAll = false;
      else if (!offer.isDeclined) open.add(member.key);
      else if (offer.problem && hasRevision(member, stable.revision)) {
        return { state: 'failed', member, cause: offer.problem };
      } else this.#skipped.add(member.key);
    }
    for (const key of this.#offered.difference(open)) this.#withdraw(key);
    return open.values().some((key) => !this.#environment.offers.get(key)?.isDeferred)
      ? { state: 'running' }
      : undefined;
  }

  /** Undefined once every sidecar has passed. */
  async #judge(reached: readonly Member[]): Promise<Step | undefined> {
    const { waveTimeMs } = this.#environment;
    const tried = reached.flatMap((member) => {
      const trial = readTrial(member.secret?.trial);
      return trial ? { member, trial } : [];
    });
    const newestFirst = tried.filter(({ trial }) => trial.reporting).sort((a, b) => b.trial.at - a.trial.at);
    const health = await this.#healthOf(newestFirst.map(({ member }) => member));
    // Whatever stopped the leader before may have held the kubelets up too, so its last wave starts again.
    const isResuming = tried.length > 0 && Date.now() - this.#startedAt < waveTimeMs;
    let step: Step | undefined = isResuming ? { state: 'running' } : undefined;
    for (const { member, trial } of tried) {
      const evidence = { run: member.sidecar.run, health: health(member), now: Date.now(), waveTimeMs };
      const verdict = judgeTrial(trial, evidence);
      if (verdict.state === 'failed') return { ...verdict, member };
      if (verdict.state === 'pending') step = { state: 'running' };
      if (verdict.state === 'timedOut')
        this.#environment.context.events.recordOnce(podSubject(member.pod), NOT_RESTARTED);
    }
    return step;
  }

  async #offer(waiting: readonly Member[], size: number): Promise<void> {
    const now = Date.now();
    const runsSteadily = (member: Member): boolean =>
      isSteady(member.sidecar.run, now) && !isOnFallback(member);
    const steadyFirst = orderForWaves(waiting, runsSteadily);
    const health = await this.#healthOf(steadyFirst);
    const isWitness = (member: Member): boolean =>
      runsSteadily(member) && !['Fail', 'NotReporting'].includes(health(member)?.status ?? '');
    for (const member of orderForWaves(steadyFirst, isWitness).slice(0, size)) {
      const trial = beginTrial(member.sidecar.run, health(member), now, isOnFallback(member));
      this.#environment.offers.set(member.key, { revision: this.revision, trial });
      this.#offered.add(member.key);
      this.#environment.review(keyOf(member.pod));
    }
    this.#hasOfferedToAll = size >= waiting.length;
  }

  #withdraw(key: string): void {
    const { offers } = this.#environment;
    if (offers.get(key)?.revision === this.revision) offers.delete(key);
    this.#offered.delete(key);
  }

  /** With the receiver out of reach, exits alone decide. */
  async #healthOf(members: readonly Member[]): Promise<(member: Member) => AgentHealth | undefined> {
    const { agents, log } = this.#environment.context;
    const asked = members.slice(0, MOST_ASKED).map(({ pod }) => pod);
    if (asked.length === 0) return () => undefined;
    const health = await agents.health(asked).catch((error: unknown) => {
      log.warn({ error: messageOf(error) }, 'judging a rollout without heartbeats');
      return undefined;
    });
    return ({ pod }) => health?.get(keyOf(pod));
  }
}

function runsOnRevision(member: Member): boolean {
  const { run } = member.sidecar;
  return (
    run.state === 'running' && !isOnFallback(member) && !awaitsRestart(readTrial(member.secret?.trial), run)
  );
}
