import type { Logger } from '../base/log.ts';
import type { InvalidResource, Kind, Resource } from '../crd/kind.ts';
import { markOwned, ownerId, type Applier, type ApplyOptions } from '../kube/apply.ts';
import type { Cache } from '../kube/cache.ts';
import type { KubeClient } from '../kube/client.ts';
import { Stalled, Waiting } from '../kube/conditions.ts';
import { subjectOf, type EventInput } from '../kube/events.ts';
import { keyOf, secretValue, type KubeObject, type ObjectName } from '../kube/objects.ts';
import type { WarningCondition } from '../kube/reasons/index.ts';
import { secrets, type ResourceType } from '../kube/types.ts';
import type { ClusterContext, Installation } from './context.ts';
import type { Dependencies } from './dependencies.ts';
import type { Inventory } from './inventory.ts';
import type { StatusDraft } from './status.ts';

/** What all reconciles of one controller share. */
export interface ControllerEnvironment {
  context: ClusterContext;
  owns: readonly ResourceType[];
  applier: Applier;
  dependencies: Dependencies;
  requeueAfter(key: string, delayMs: number): void;
}

/** What the reconcile loop keeps for one reconcile. */
export interface ReconcileState<Status> {
  status: StatusDraft<Status>;
  inventory: Inventory;
  signal: AbortSignal;
}

/** One reconcile of one resource. A reconciler touches the cluster only through it. */
export class ReconcileContext<Spec = unknown, Status = unknown> {
  /** Read from the API server at the start of the reconcile, never from a cache. */
  readonly resource: Resource<Spec, Status>;
  readonly status: StatusDraft<Status>;
  /** Aborts at the reconcile's deadline, and at shutdown. */
  readonly signal: AbortSignal;
  readonly client: KubeClient;
  readonly log: Logger;
  readonly installation: Installation;
  /** For the `beforeWrite` of a client of another system. */
  readonly requireLeader: () => void;
  readonly #environment: ControllerEnvironment;
  readonly #inventory: Inventory;

  constructor(
    environment: ControllerEnvironment,
    resource: Resource<Spec, Status>,
    { status, inventory, signal }: ReconcileState<Status>,
  ) {
    const { client, log, installation, lifecycle } = environment.context;
    this.#inventory = inventory;
    this.requireLeader = () => lifecycle.requireLeader();
    this.#environment = environment;
    this.resource = resource;
    this.status = status;
    this.signal = signal;
    this.client = client.with({ signal });
    this.log = log.child({ resource: ownerId(resource) });
    this.installation = installation;
  }

  /** Creates or repairs an object of a type in `owns`, and returns it as it is now. */
  async apply<T extends KubeObject>(object: T, options?: ApplyOptions): Promise<T> {
    const { owns, applier } = this.#environment;
    const type = owns.find(
      ({ apiVersion, kind }) => apiVersion === object.apiVersion && kind === object.kind,
    );
    if (!type) throw new TypeError(`${object.kind} is missing from the "owns" of ${this.resource.kind}`);
    this.#inventory.add(object);
    return applier.apply(this.client, type as ResourceType<T>, markOwned(object, this.resource, options));
  }

  /** Applies the objects in order. */
  async applyAll(objects: readonly KubeObject[]): Promise<void> {
    for (const object of objects) await this.apply(object);
  }

  /** Keeps this resource's other objects for now, because a rollout that has not finished still uses them. */
  postponePruning(): void {
    this.#inventory.postpone();
  }

  /** Reads an entry of a cache, and requeues this resource when that entry changes. */
  async follow<View>(cache: Cache<View>, target: ObjectName): Promise<View | undefined> {
    const key = keyOf(target);
    this.#environment.dependencies.add(keyOf(this.resource.metadata), cache, key);
    await this.awaitSync(cache);
    return cache.items.get(key);
  }

  /** Waits until a cache has loaded, or until the reconcile's deadline. */
  async awaitSync(cache: Cache<unknown>): Promise<void> {
    if (!cache.isSynced) await Promise.race([cache.synced, this.#aborted()]);
  }

  /** Reads and follows another of our resources. */
  followResource<S, T>(
    kind: Kind<S, T>,
    target: ObjectName,
  ): Promise<Resource<S, T> | InvalidResource<T> | undefined> {
    return this.follow(this.#environment.context.caches.resources(kind), target);
  }

  /**
   * A value from a user's Secret, without the line break that editors and `echo` add.
   * A namespaced resource can read only its own namespace.
   */
  async readSecret(reference: { name: string; key: string; namespace?: string }): Promise<string> {
    const own = this.resource.metadata.namespace;
    const target = {
      namespace: reference.namespace ?? own ?? this.installation.namespace,
      name: reference.name,
    };
    if (own && target.namespace !== own) {
      throw new Stalled(
        'SecretNotAllowed',
        `Secret ${keyOf(target)} is in another namespace. Copy it to ${own}.`,
      );
    }
    const value = secretValue(await this.client.get(secrets, target), reference.key);
    if (value !== undefined) return value.replace(/[\r\n]+$/, '');
    throw new Waiting('SecretNotFound', `Create Secret ${keyOf(target)} with the key "${reference.key}".`);
  }

  /** Reconciles this resource again after this long at the latest. */
  requeueAfter(delayMs: number): void {
    this.#environment.requeueAfter(keyOf(this.resource.metadata), delayMs);
  }

  /** An event on the resource. The loop records the changes of `Ready` by itself. */
  event(event: EventInput): void {
    this.#environment.context.events.record(subjectOf(this.resource), event);
  }

  /** A condition for a problem that leaves the resource ready, with an event when it first appears. */
  warn(warning: WarningCondition & { message: string }): void {
    const { type, reason, message } = warning;
    this.status.setCondition(warning);
    if (this.resource.status?.conditions?.some((condition) => condition.type === type)) return;
    this.event({ type: 'Warning', reason, message });
  }

  #aborted(): Promise<never> {
    this.signal.throwIfAborted();
    return new Promise((_resolve, reject) => {
      this.signal.addEventListener('abort', () => reject(new Error('timed out waiting for a cache to sync')));
    });
  }
}
