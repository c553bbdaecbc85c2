import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../base/errors.ts';
import { SECOND } from '../../base/time.ts';
import { podSubject } from '../../kube/events.ts';
import { keyOf } from '../../kube/objects.ts';
import { WorkQueue } from '../../kube/queue.ts';
import type { ClassUsage, RolloutProgress } from '../../runtime/agents.ts';
import { gauge } from '../../runtime/metrics.ts';
import type { TelegrafClass } from '../../telegraf/class.ts';
import { credentialsIn, scrub } from '../../telegraf/mask.ts';
import { CONFIG_KEY } from '../../telegraf/names.ts';
import { hasRevision, type Fleet, type Member } from '../fleet.ts';
import { Rollout, type RolloutEnvironment } from './rollout.ts';
import type { ClassVersions } from './versions.ts';

const ROUND = 'classes';
const LEAST_PAUSE_MS = SECOND / 4;
/**
 * A round reads every pod, so rounds grow rarer with the fleet, and their share of the CPU stays level.
 * Between rollouts, one only refreshes the counts in each class's status.
 */
const PAUSE_PER_POD_MS = { inRollout: 0.1, between: 0.5 };

/** On the leader: counts each class's pods, runs its rollout, and records how that ended. */
export class RolloutSupervisor {
  readonly #environment: RolloutEnvironment;
  readonly #fleet: Fleet;
  readonly #versions: ClassVersions;
  readonly #rollouts = new Map<string, Rollout>();
  readonly #usage = new Map<string, ClassUsage>();
  readonly #queue: WorkQueue;
  #isRoundDue = false;

  constructor(environment: RolloutEnvironment, fleet: Fleet, versions: ClassVersions) {
    const { log } = environment.context;
    this.#environment = environment;
    this.#fleet = fleet;
    this.#versions = versions;
    this.#queue = new WorkQueue({
      concurrency: 1,
      longestBackoffMs: 10 * SECOND,
      work: () => this.#round(),
      onError: (_key, error) => log.warn({ error: messageOf(error) }, 'could not advance rollouts'),
    });
  }

  start(): void {
    const { agents, lifecycle } = this.#environment.context;
    lifecycle.onStop(() => this.#queue.stop());
    agents.usage = (id) => this.#usage.get(id);
    agents.on('class', () => this.#queue.add(ROUND));
    const onChange = (): void => {
      if (!this.#isRoundDue) this.#roundSoon();
    };
    this.#fleet.pods.onChange(onChange);
    this.#fleet.secrets.onChange(onChange);
    this.#queue.add(ROUND);
  }

  #roundSoon(): void {
    this.#isRoundDue = true;
    const perPod = PAUSE_PER_POD_MS[this.#rollouts.size > 0 ? 'inRollout' : 'between'];
    this.#queue.addAfter(ROUND, LEAST_PAUSE_MS + this.#fleet.pods.items.size * perPod);
  }

  async #round(): Promise<void> {
    this.#isRoundDue = false;
    const classes = this.#environment.context.agents.list();
    const counts = this.#count();
    const outcomes = await Promise.allSettled(
      classes.map(async (latest) => {
        const { pods: total = 0, upToDate = 0 } = counts.get(latest.id) ?? {};
        this.#publish(latest.id, {
          pods: total,
          upToDate,
          rollout: await this.#advance(latest, upToDate, total),
        });
      }),
    );
    await this.#forgetAllBut(new Set(classes.map(({ id }) => id)));
    if (this.#rollouts.size > 0) this.#roundSoon();
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  #count(): Map<string, { pods: number; upToDate: number }> {
    const counts = new Map<string, { pods: number; upToDate: number }>();
    for (const [member, { id, revision }] of this.#uses()) {
      const count = counts.get(id) ?? { pods: 0, upToDate: 0 };
      count.pods++;
      if (hasRevision(member, revision)) count.upToDate++;
      counts.set(id, count);
    }
    return counts;
  }

  /** Each sidecar with each of its classes. */
  *#uses(className?: string): Generator<[Member, TelegrafClass]> {
    for (const member of this.#fleet.podsUsing(className).flatMap((key) => this.#fleet.membersOf(key))) {
      for (const name of member.sidecar.common.classNames) {
        const latest = this.#environment.context.agents.findLatest(member.pod.namespace, name);
        if (latest && 'id' in latest) yield [member, latest];
      }
    }
  }

  async #advance(latest: TelegrafClass, upToDate: number, total: number): Promise<RolloutProgress> {
    const stable = this.#versions.stable(latest);
    const rejected = this.#versions.isRejected(latest)
      ? this.#versions.recordOf(latest)?.rejected
      : undefined;
    await this.#versions.save(stable, rejected);
    if (stable === latest || rejected) {
      this.#end(latest.id);
      return rejected
        ? { phase: 'RolledBack', message: rejected.message }
        : { phase: 'Complete', message: 'No change is being tried.' };
    }
    const isPaused = this.#versions.strategyOf(latest) === 'Paused';
    await this.#step(latest, stable, !isPaused);
    const message = `${upToDate} of ${total} pods have the change.`;
    return { phase: isPaused ? 'Paused' : 'Progressing', message };
  }

  async #step(latest: TelegrafClass, stable: TelegrafClass, mayWiden: boolean): Promise<void> {
    if (this.#rollouts.get(latest.id)?.revision !== latest.revision) this.#end(latest.id);
    const rollout = this.#rollouts.get(latest.id) ?? new Rollout(this.#environment, latest.revision);
    this.#rollouts.set(latest.id, rollout);
    // A namespace that the change has let in may have no earlier version, and then nothing can be staged.
    const uses = this.#uses(latest.name).filter(
      ([{ pod }, { id }]) => id === latest.id && this.#versions.stable(latest, pod.namespace) !== latest,
    );
    const step = await rollout.step(uses.map(([member]) => member).toArray(), stable, mayWiden);
    if (step.state === 'complete' && mayWiden) await this.#versions.save(latest);
    if (step.state === 'failed') await this.#rollBack(latest, stable, step);
  }

  async #rollBack(
    latest: TelegrafClass,
    stable: TelegrafClass,
    { member: { pod }, cause: quoted }: { member: Member; cause: string },
  ): Promise<void> {
    const { agents, events, log } = this.#environment.context;
    const cause = scrub(quoted, credentialsIn({ ...latest.secrets, [CONFIG_KEY]: latest.definition.config }));
    const message = `The change to class ${latest.name} was rolled back, because of pod ${keyOf(pod)}: ${cause}`;
    await this.#versions.save(stable, { revision: latest.revision, message });
    log.error({ class: latest.id, pod: keyOf(pod), cause }, 'rolled a class change back');
    for (const subject of [podSubject(pod), agents.subjectOf(latest.id)]) {
      if (subject) events.recordOnce(subject, { type: 'Warning', reason: 'RolledBack', message });
    }
  }

  #end(id: string): void {
    this.#rollouts.get(id)?.withdrawOffers();
    this.#rollouts.delete(id);
  }

  #publish(id: string, usage: ClassUsage | undefined): void {
    const { agents, metrics } = this.#environment.context;
    if (isDeepStrictEqual(usage, this.#usage.get(id))) return;
    const help = 'Whether the latest change to a class was rolled back.';
    const rolledBack = gauge(metrics, 'class_rolled_back', help, ['class']);
    if (usage) {
      this.#usage.set(id, usage);
      rolledBack.set({ class: id }, Number(usage.rollout.phase === 'RolledBack'));
    } else {
      this.#usage.delete(id);
      rolledBack.remove({ class: id });
    }
    agents.emit('usage', id);
  }

  /** A record stays while a sidecar runs on it, so that a class which comes back is staged too. */
  async #forgetAllBut(present: ReadonlySet<string>): Promise<void> {
    for (const id of new Set(this.#usage.keys()).difference(present)) {
      this.#end(id);
      this.#publish(id, undefined);
    }
    for (const { id, revision } of [...this.#versions.records.items.values()]) {
      if (present.has(id)) continue;
      const isInUse = this.#fleet.secrets.items
        .values()
        .some(({ revisions }) => revisions?.includes(revision));
      if (!isInUse) await this.#versions.forget(id);
    }
  }
}
