import { setMaxListeners } from 'node:events';
import type { Election } from '../kube/lease.ts';

/** Lets controllers take part in start-up, leadership and shutdown. */
export class Lifecycle {
  readonly #election: Pick<Election, 'isLeader'> | undefined;
  readonly #stopping = new AbortController();
  readonly #leading = Promise.withResolvers<undefined>();
  readonly #prerequisites: Promise<unknown>[] = [];
  readonly #cleanups: (() => Promise<void> | void)[] = [];
  #prerequisitesMet: Promise<unknown> | undefined;

  /** Without an election, this replica always leads. */
  constructor(election?: Pick<Election, 'isLeader'>) {
    this.#election = election;
    setMaxListeners(0, this.#stopping.signal);
  }

  /** Aborts at shutdown. */
  get signal(): AbortSignal {
    return this.#stopping.signal;
  }

  /** Lets a standby skip the leader's work. Writes need no check of their own, because the clients make it. */
  get isLeader(): boolean {
    return this.#election?.isLeader ?? true;
  }

  /** The clients call it before each write: a frozen leader can wake up in the middle of a reconcile. */
  requireLeader(): void {
    if (!this.isLeader) throw new Error('this replica is not the leader');
  }

  /** The replica admits no pod, and is not ready, until this has resolved. */
  requireBeforeServing(prerequisite: Promise<unknown>): void {
    this.#prerequisites.push(prerequisite);
  }

  /** Runs after the prerequisites, and once at most: a replica that loses the lease exits. */
  whenLeading(task: () => Promise<void> | void): void {
    void this.#leading.promise.then(() => this.prerequisitesMet()).then(task);
  }

  /** The lease is held until every cleanup has finished. */
  onStop(cleanup: () => Promise<void> | void): void {
    this.#cleanups.push(cleanup);
  }

  /** Call it once every controller has started. */
  prerequisitesMet(): Promise<unknown> {
    return (this.#prerequisitesMet ??= Promise.all(this.#prerequisites));
  }

  lead(): void {
    this.#leading.resolve(undefined);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.allSettled(this.#cleanups.map(async (cleanup) => cleanup()));
  }
}
