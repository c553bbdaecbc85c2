import { messageOf } from '../../../base/errors.ts';
import { SECOND } from '../../../base/time.ts';
import { podSubject } from '../../../kube/events.ts';
import { keyOf } from '../../../kube/objects.ts';
import { WorkQueue } from '../../../kube/queue.ts';
import type { ClassUsage, ClassUsageStore, RolloutProgress } from '../../../runtime/class-usage.ts';
import { gauge } from '../../../runtime/metrics.ts';
import type { TelegrafClass } from '../../../telegraf/class.ts';
import { credentialsIn, scrub } from '../../../telegraf/mask.ts';
import { CONFIG_KEY } from '../../../telegraf/names.ts';
import { hasRevision, type SidecarCache, type SidecarState } from '../cache.ts';
import { Rollout, type RolloutEnvironment } from './rollout.ts';
import type { ClassVersions } from './versions.ts';

const SYNC_KEY = 'classes';
const MIN_INTERVAL_MS = SECOND / 4;
/**
 * A sync reads every pod, so the interval grows with the number of pods to keep its CPU share constant.
 * Between rollouts, a sync only refreshes the counts in each class's status.
 */
const INTERVAL_PER_POD_MS = { inRollout: 0.1, between: 0.5 };

/** On the leader: counts each class's pods, runs its rollout, and records how that ended. */
export class RolloutSupervisor {
  readonly #environment: RolloutEnvironment;
  readonly #cache: SidecarCache;
  readonly #versions: ClassVersions;
  readonly #rollouts = new Map<string, Rollout>();
  readonly #usage: ClassUsageStore;
  readonly #queue: WorkQueue;
  #isSyncScheduled = false;

  constructor(
    environment: RolloutEnvironment,
    cache: SidecarCache,
    versions: ClassVersions,
    usage: ClassUsageStore,
  ) {
    const { log } = environment.context;
    this.#environment = environment;
    this.#cache = cache;
    this.#versions = versions;
    this.#usage = usage;
    this.#queue = new WorkQueue({
      concurrency: 1,
      maxBackoffMs: 10 * SECOND,
      work: () => this.#sync(),
      onError: (_key, error) => log.warn({ error: messageOf(error) }, 'could not advance rollouts'),
    });
  }

  start(): void {
    const { classes, lifecycle } = this.#environment.context;
    lifecycle.onStop(() => this.#queue.stop());
    classes.onClassChange(() => this.#queue.add(SYNC_KEY));
    const onChange = (): void => {
      if (!this.#isSyncScheduled) this.#scheduleSync();
    };
    this.#cache.pods.onChange(onChange);
    this.#cache.secrets.onChange(onChange);
    this.#queue.add(SYNC_KEY);
  }

  #scheduleSync(): void {
    this.#isSyncScheduled = true;
    const perPod = INTERVAL_PER_POD_MS[this.#rollouts.size > 0 ? 'inRollout' : 'between'];
    this.#queue.addAfter(SYNC_KEY, MIN_INTERVAL_MS + this.#cache.pods.items.size * perPod);
  }

  async #sync(): Promise<void> {
    this.#isSyncScheduled = false;
    const classes = this.#environment.context.classes.list();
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
    if (this.#rollouts.size > 0) this.#scheduleSync();
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  #count(): Map<string, { pods: number; upToDate: number }> {
    const counts = new Map<string, { pods: number; upToDate: number }>();
    for (const [sidecar, { id, revision }] of this.#uses()) {
      const count = counts.get(id) ?? { pods: 0, upToDate: 0 };
      count.pods++;
      if (hasRevision(sidecar, revision)) count.upToDate++;
      counts.set(id, count);
    }
    return counts;
  }

  /** Each sidecar with each of its classes. */
  *#uses(className?: string): Generator<[SidecarState, TelegrafClass]> {
    for (const sidecar of this.#cache.podsUsing(className).flatMap((key) => this.#cache.sidecarsOf(key))) {
      for (const name of sidecar.container.common.classNames) {
        const latest = this.#environment.context.classes.findLatest(sidecar.pod.namespace, name);
        if (latest && 'id' in latest) yield [sidecar, latest];
      }
    }
  }

  async #advance(latest: TelegrafClass, upToDate: number, total: number): Promise<RolloutProgress> {
    const stable = this.#environment.context.classes.stable(latest);
    const rejected = this.#versions.isRejected(latest)
      ? this.#versions.recordOf(latest)?.rejected
      : undefined;
    await this.#versions.save(stable, rejected);
    if (stable === latest || rejected) {
      this.#end(latest.id);
      return rejected
        ? { phase: 'RolledBack', message: rejected.message }
        : { phase: 'Complete', message: 'No rollout is in progress.' };
    }
    const isPaused = this.#versions.strategyOf(latest) === 'Paused';
    await this.#step(latest, stable, !isPaused);
    const message = `${upToDate} of ${total} pods have the change.`;
    return { phase: isPaused ? 'Paused' : 'Progressing', message };
  }

  async #step(latest: TelegrafClass, stable: TelegrafClass, mayStartWave: boolean): Promise<void> {
    if (this.#rollouts.get(latest.id)?.revision !== latest.revision) this.#end(latest.id);
    const rollout = this.#rollouts.get(latest.id) ?? new Rollout(this.#environment, latest.revision);
    this.#rollouts.set(latest.id, rollout);
    // A namespace that the change newly selects may have no earlier version, so its pods cannot be staged.
    const uses = this.#uses(latest.name).filter(
      ([{ pod }, { id }]) =>
        id === latest.id && this.#environment.context.classes.stable(latest, pod.namespace) !== latest,
    );
    const step = await rollout.step(uses.map(([sidecar]) => sidecar).toArray(), stable, mayStartWave);
    if (step.state === 'complete' && mayStartWave) await this.#versions.save(latest);
    if (step.state === 'failed') await this.#rollBack(latest, stable, step);
  }

  async #rollBack(
    latest: TelegrafClass,
    stable: TelegrafClass,
    { sidecar: { pod }, cause: quoted }: { sidecar: SidecarState; cause: string },
  ): Promise<void> {
    const { classes, events, log } = this.#environment.context;
    const cause = scrub(quoted, credentialsIn({ ...latest.secrets, [CONFIG_KEY]: latest.definition.config }));
    const message = `The change to class ${latest.name} was rolled back, because of pod ${keyOf(pod)}: ${cause}`;
    await this.#versions.save(stable, { revision: latest.revision, message });
    log.error({ class: latest.id, pod: keyOf(pod), cause }, 'rolled a class change back');
    for (const subject of [podSubject(pod), classes.subjectOf(latest.id)]) {
      if (subject) events.recordOnce(subject, { type: 'Warning', reason: 'RolledBack', message });
    }
  }

  #end(id: string): void {
    this.#rollouts.get(id)?.cancelPendingUpdates();
    this.#rollouts.delete(id);
  }

  #publish(id: string, usage: ClassUsage | undefined): void {
    const rolledBack = gauge(this.#environment.context.metrics, 'telegraf_arc_class_rolled_back');
    if (usage) rolledBack.set({ class: id }, Number(usage.rollout.phase === 'RolledBack'));
    else rolledBack.remove({ class: id });
    this.#usage.set(id, usage);
  }

  /** A record stays while a sidecar runs on it, so that a class which comes back is staged too. */
  async #forgetAllBut(present: ReadonlySet<string>): Promise<void> {
    for (const id of this.#usage.ids().difference(present)) {
      this.#end(id);
      this.#publish(id, undefined);
    }
    for (const { id, revision } of [...this.#versions.records.items.values()]) {
      if (present.has(id)) continue;
      const isInUse = this.#cache.secrets.items
        .values()
        .some(({ revisions }) => revisions?.includes(revision));
      if (!isInUse) await this.#versions.forget(id);
    }
  }
}
