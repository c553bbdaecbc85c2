import { isValid, type Kind, type Resource } from '../api/kind.ts';
import type { Logger } from '../base/log.ts';
import { markOwned, ownerId, type Applier, type ApplyOptions } from '../kube/apply.ts';
import type { Cache } from '../kube/cache.ts';
import type { KubeClient } from '../kube/client.ts';
import { Stalled, Waiting, type Finding } from '../kube/conditions.ts';
import { subjectOf, type Notice } from '../kube/events.ts';
import { keyOf, nameOf, secretValue, type KubeObject, type ObjectName } from '../kube/objects.ts';
import { secrets, type ResourceType } from '../kube/types.ts';
import type { Installation, OperatorContext } from './context.ts';
import type { Dependencies } from './dependencies.ts';
import type { StatusDraft } from './status.ts';

/** What the passes of one controller share. */
export interface PassEnvironment {
  context: OperatorContext;
  owns: readonly ResourceType[];
  applier: Applier;
  dependencies: Dependencies;
  requeueAfter(key: string, delayMs: number): void;
}

/** One look at one resource, and the only way in which a reconciler touches the cluster. */
export class Pass<Spec = unknown, Status = unknown> {
  /** Read from the API server at the start of the pass, never from a cache. */
  readonly resource: Resource<Spec, Status>;
  readonly status: StatusDraft<Status>;
  /** Aborts at the pass's deadline, and at shutdown. */
  readonly signal: AbortSignal;
  readonly client: KubeClient;
  readonly log: Logger;
  readonly installation: Installation;
  readonly #environment: PassEnvironment;
  readonly #wanted = new Set<string>();

  constructor(
    environment: PassEnvironment,
    resource: Resource<Spec, Status>,
    status: StatusDraft<Status>,
    signal: AbortSignal,
  ) {
    const { client, log, installation } = environment.context;
    this.#environment = environment;
    this.resource = resource;
    this.status = status;
    this.signal = signal;
    this.client = client.until(signal);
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
    this.requireLeadership();
    this.#wanted.add(ownerId(object));
    return applier.apply(this.client, type as ResourceType<T>, markOwned(object, this.resource, options));
  }

  /** Applies the objects in order. */
  async applyAll(objects: readonly KubeObject[]): Promise<void> {
    for (const object of objects) await this.apply(object);
  }

  /** Deletes this resource's objects that the pass has not applied, except those applied with `keep`. */
  async prune(): Promise<void> {
    for (const type of this.#environment.owns) {
      const children = this.#environment.context.caches.children(type);
      for (const [key, { owner, ownerUid, uid }] of children.items) {
        const isOurs = owner === ownerId(this.resource) && ownerUid === this.resource.metadata.uid;
        if (!isOurs || this.#wanted.has(`${type.kind}/${key}`)) continue;
        this.requireLeadership();
        await this.client.delete(type, { ...nameOf(key), uid });
      }
    }
  }

  /** An entry of a cache. A later change to it brings another pass. */
  async follow<View>(cache: Cache<View>, target: ObjectName): Promise<View | undefined> {
    const key = keyOf(target);
    this.#environment.dependencies.add(keyOf(this.resource.metadata), cache, key);
    if (!cache.isSynced) await Promise.race([cache.synced, this.#aborted()]);
    return cache.items.get(key);
  }

  /** Another of our resources, followed. The pass waits while that one is missing or invalid. */
  async require<S, T>(kind: Kind<S, T>, target: ObjectName): Promise<Resource<S, T>> {
    const found = await this.follow(this.#environment.context.caches.resources(kind), target);
    const name = `${kind.kind} ${keyOf(target)}`;
    if (!found) throw new Waiting(`${kind.kind}NotFound`, `${name} does not exist yet.`);
    if (!isValid(found)) throw new Waiting(`${kind.kind}Invalid`, `${name} has an invalid spec.`);
    return found;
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

  /** Asks for another pass, at the latest after this long. */
  recheckAfter(delayMs: number): void {
    this.#environment.requeueAfter(keyOf(this.resource.metadata), delayMs);
  }

  /** An event on the resource. Changes of `Ready` get theirs without this. */
  event(notice: Notice): void {
    this.#environment.context.events.record(subjectOf(this.resource), notice);
  }

  /** A condition for a problem that leaves the resource ready, with an event when it first appears. */
  warn({ type, reason, message }: Omit<Finding, 'status'>): void {
    this.status.setCondition({ type, status: 'True', reason, message });
    if (this.resource.status?.conditions?.some((condition) => condition.type === type)) return;
    this.event({ type: 'Warning', reason, message });
  }

  /** Call it just before any effect outside the cluster: a frozen leader wakes in the middle of a pass. */
  requireLeadership(): void {
    if (!this.#environment.context.lifecycle.isLeader) throw new Error('this replica no longer leads');
  }

  #aborted(): Promise<never> {
    this.signal.throwIfAborted();
    return new Promise((_resolve, reject) => {
      this.signal.addEventListener('abort', () => reject(new Error('a watch has not caught up in time')));
    });
  }
}
