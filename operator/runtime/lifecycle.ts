import { setMaxListeners } from 'node:events';
import type { Election } from '../kube/lease.ts';

/** Lets capabilities take part in start-up, leadership and shutdown. */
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

  /** Ask just before a write that only the leader may make. */
  get isLeader(): boolean {
    return this.#election?.isLeader ?? true;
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

  /** Call it once every capability has started. */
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
