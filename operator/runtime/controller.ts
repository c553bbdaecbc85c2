import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../base/errors.ts';
import { MINUTE, SECOND } from '../base/time.ts';
import { isValid, parseResource, type Kind, type Resource } from '../crd/kind.ts';
import { hasStatus, ignoring, isNamespaceTerminating } from '../kube/api-error.ts';
import { Applier } from '../kube/apply.ts';
import { NotReady, Stalled, type Outcome } from '../kube/conditions.ts';
import { subjectOf } from '../kube/events.ts';
import { FINALIZER } from '../kube/names.ts';
import { keyOf, nameOf } from '../kube/objects.ts';
import { WorkQueue } from '../kube/queue.ts';
import type { ClusterContext } from './context.ts';
import { Dependencies } from './dependencies.ts';
import { Inventory } from './inventory.ts';
import { counter, gauge } from './metrics.ts';
import { ReconcileContext, type ControllerEnvironment } from './reconcile-context.ts';
import { runSteps, type Reconciler } from './reconciler.ts';
import { StatusDraft } from './status.ts';

/** Users' Secrets and outside systems are not watched, so every resource is requeued after this long. */
const RESYNC_MS = { ready: MINUTE, waiting: 10 * SECOND, stalled: 30 * SECOND };
/** After this a finalizer gives up, so that it cannot block the deletion of a namespace. */
const FINALIZE_TIMEOUT_MS = 2 * MINUTE;

export interface Controller {
  /** For changes that the loop does not watch. Without a key, it requeues every resource of the kind. */
  requeue(key?: string): void;
}

/** Reconciles every resource of a kind, while this replica leads. */
export function manage<Spec, Status, Applied>(
  context: ClusterContext,
  kind: Kind<Spec, Status>,
  reconciler: Reconciler<Spec, Status, Applied>,
): Controller {
  const controller = new ResourceController(context, kind, reconciler);
  context.lifecycle.whenLeading(() => controller.start());
  return controller;
}

class ResourceController<Spec, Status> implements Controller {
  readonly #context: ClusterContext;
  readonly #kind: Kind<Spec, Status>;
  readonly #reconciler: Reconciler<Spec, Status>;
  readonly #queue: WorkQueue;
  readonly #environment: ControllerEnvironment;
  #isStarted = false;
  #followsChildren = false;

  constructor(context: ClusterContext, kind: Kind<Spec, Status>, reconciler: Reconciler<Spec, Status>) {
    this.#context = context;
    this.#kind = kind;
    this.#reconciler = reconciler;
    const errors = counter(context.metrics, 'telegraf_arc_reconcile_errors_total');
    this.#queue = new WorkQueue({
      concurrency: 8,
      firstBackoffMs: 250,
      maxBackoffMs: 30 * SECOND,
      work: (key) => this.#work(key),
      onError(key, error) {
        errors.inc({ kind: kind.kind });
        // A conflict only means that another client wrote first.
        const level = hasStatus(error, 409) ? 'debug' : 'warn';
        context.log[level](
          { kind: kind.kind, key, error: messageOf(error) },
          'reconcile failed; it will be retried',
        );
      },
    });
    this.#environment = {
      context,
      owns: reconciler.owns ?? [],
      applier: new Applier(),
      dependencies: new Dependencies((key) => this.#queue.add(key)),
      requeueAfter: (key, delayMs) => this.#queue.addAfter(key, delayMs),
    };
  }

  start(): void {
    this.#isStarted = true;
    this.#context.lifecycle.onStop(() => this.#queue.stop());
    this.#context.caches.resources(this.#kind).onChange(({ key, current, previous }) => {
      // Our own status writes leave the metadata alone, and so requeue nothing.
      if (!isDeepStrictEqual(current?.metadata, previous?.metadata)) this.#queue.add(key);
    });
    this.requeue();
  }

  requeue(key?: string): void {
    if (!this.#isStarted) return;
    const keys = key === undefined ? this.#context.caches.resources(this.#kind).items.keys() : [key];
    for (const each of keys) this.#queue.add(each);
  }

  async #work(key: string): Promise<void> {
    this.#environment.dependencies.forget(key);
    const stored = await this.#context.client.get(this.#kind, nameOf(key));
    if (!stored || stored.metadata.deletionTimestamp) this.#publishReadiness(key, undefined);
    if (!stored) return;
    this.#followChildren();
    await (stored.metadata.deletionTimestamp ? this.#finalize(stored) : this.#reconcile(stored));
  }

  async #reconcile(stored: Resource<unknown, Status>): Promise<void> {
    const status = new StatusDraft(this.#context.client, this.#kind, stored);
    let outcome: Outcome;
    try {
      const message = await this.#withContext(stored, status, async (ctx, inventory) => {
        if (this.#reconciler.finalize) await this.#setFinalizer(stored, true);
        this.#recordSpecWarnings(ctx);
        return runSteps(this.#reconciler, ctx, { inventory, caches: this.#context.caches });
      });
      outcome = { state: 'ready', reason: 'Ready', message };
    } catch (error) {
      if (this.#context.lifecycle.signal.aborted || hasStatus(error, 409)) throw error;
      outcome = outcomeOf(error);
      if (!(error instanceof NotReady) && !isNamespaceTerminating(error)) {
        await this.#conclude(stored, status, outcome);
        throw error;
      }
    }
    await this.#conclude(stored, status, outcome);
    this.#queue.addAfter(keyOf(stored.metadata), RESYNC_MS[outcome.state]);
  }

  async #finalize(stored: Resource<unknown, Status>): Promise<void> {
    if (!stored.metadata.finalizers?.includes(FINALIZER)) return;
    const status = new StatusDraft(this.#context.client, this.#kind, stored);
    try {
      await this.#withContext(stored, status, async (ctx) => this.#reconciler.finalize?.(ctx));
    } catch (error) {
      const waitedMs = Date.now() - Date.parse(stored.metadata.deletionTimestamp ?? '');
      if (waitedMs < FINALIZE_TIMEOUT_MS && !(error instanceof Stalled)) {
        await this.#conclude(stored, status, {
          state: 'waiting',
          reason: 'Deleting',
          message: messageOf(error),
        });
        throw error;
      }
      const message = `Deleted without cleaning up: ${messageOf(error)}`;
      this.#context.log.warn(
        { kind: stored.kind, key: keyOf(stored.metadata), message },
        'cleanup abandoned',
      );
      this.#context.events.record(subjectOf(stored), {
        type: 'Warning',
        reason: 'CleanupAbandoned',
        message,
      });
    }
    const latest = await this.#context.client.get(this.#kind, stored.metadata);
    if (latest && latest.metadata.uid === stored.metadata.uid) await this.#setFinalizer(latest, false);
  }

  async #withContext<Result>(
    stored: Resource<unknown, Status>,
    status: StatusDraft<Status>,
    step: (ctx: ReconcileContext<Spec, Status>, inventory: Inventory) => Promise<Result>,
  ): Promise<Result> {
    const resource = parseResource(this.#kind, stored);
    if (!isValid(resource)) throw new Stalled('InvalidSpec', resource.problem);
    const { signal: shutdown } = this.#context.lifecycle;
    const deadline = new AbortController();
    const abort = (): void => deadline.abort(new Error('the reconcile timed out'));
    const timer = setTimeout(abort, this.#reconciler.deadlineMs ?? MINUTE);
    shutdown.addEventListener('abort', abort);
    try {
      const inventory = new Inventory(resource);
      const state = { status, inventory, signal: deadline.signal };
      return await step(new ReconcileContext(this.#environment, resource, state), inventory);
    } finally {
      clearTimeout(timer);
      shutdown.removeEventListener('abort', abort);
    }
  }

  async #conclude(
    stored: Resource<unknown, Status>,
    status: StatusDraft<Status>,
    outcome: Outcome,
  ): Promise<void> {
    await status.conclude(outcome).catch(ignoring(404));
    const { state, reason, message } = outcome;
    this.#publishReadiness(keyOf(stored.metadata), outcome);
    if (stored.status?.conditions?.find(({ type }) => type === 'Ready')?.reason === reason) return;
    const type = state === 'stalled' || reason === 'Failed' ? 'Warning' : 'Normal';
    this.#context.events.record(subjectOf(stored), { type, reason, message });
  }

  #recordSpecWarnings({ resource }: ReconcileContext<Spec, Status>): void {
    if (resource.status?.observedGeneration === resource.metadata.generation) return;
    for (const message of this.#kind.warnings?.(resource.spec) ?? []) {
      this.#context.events.recordOnce(subjectOf(resource), {
        type: 'Warning',
        reason: 'UnwiseSetting',
        message,
      });
    }
  }

  #publishReadiness(key: string, outcome: Outcome | undefined): void {
    const ready = gauge(this.#context.metrics, 'telegraf_arc_resource_ready');
    const labels = { kind: this.#kind.kind, resource: key };
    if (outcome) ready.set(labels, Number(outcome.state === 'ready'));
    else ready.remove(labels);
  }

  async #setFinalizer({ metadata }: Resource<unknown, Status>, shouldHave: boolean): Promise<void> {
    const { finalizers: present = [], resourceVersion } = metadata;
    if (present.includes(FINALIZER) === shouldHave) return;
    const finalizers = shouldHave ? [...present, FINALIZER] : present.filter((name) => name !== FINALIZER);
    await this.#context.client.patch(this.#kind, metadata, { metadata: { finalizers, resourceVersion } });
  }

  /** Called when the first resource appears, so that an unused kind starts no watches. */
  #followChildren(): void {
    if (this.#followsChildren) return;
    this.#followsChildren = true;
    const prefix = `${this.#kind.kind}/`;
    for (const type of this.#environment.owns) {
      this.#context.caches.children(type).onChange(({ current, previous }) => {
        const owner = (previous ?? current)?.owner;
        if (owner?.startsWith(prefix)) this.#queue.add(owner.slice(prefix.length));
      });
    }
  }
}

function outcomeOf(error: unknown): Outcome {
  if (error instanceof NotReady) return error;
  if (isNamespaceTerminating(error))
    return { state: 'waiting', reason: 'NamespaceEnding', message: messageOf(error) };
  // Retrying cannot fix an object that the API server finds invalid.
  return hasStatus(error, 400, 422)
    ? { state: 'stalled', reason: 'Refused', message: messageOf(error) }
    : { state: 'waiting', reason: 'Failed', message: messageOf(error) };
}
