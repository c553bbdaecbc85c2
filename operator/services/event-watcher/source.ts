// Follows one collection and adds its rows to the backlog. It keeps nothing for each object.
import { messageOf } from '../../base/errors.ts';
import type { Logger } from '../../base/log.ts';
import { SECOND, sleep } from '../../base/time.ts';
import type { KubeClient } from '../../kube/client.ts';
import { keyOf, type KubeObject } from '../../kube/objects.ts';
import { Reflector } from '../../kube/reflector.ts';
import type { ResourceType } from '../../kube/types.ts';
import type { Backlog } from './backlog.ts';
import { replayHistory } from './history.ts';
import type { Observation } from './rows.ts';

const WATCH_SECONDS = 60;
const POLL_MS = SECOND / 4;
/** Longer than the reflector's longest pause between retries. */
const RECOVERY_MS = 10 * SECOND;

export interface SourceOptions<T extends KubeObject> {
  client: KubeClient;
  log: Logger;
  backlog: Backlog;
  type: ResourceType<T>;
  observe: (object: T) => Observation[];
  /** Whether the API server keeps a watch cache for the type. It has none for events. */
  hasHistory: boolean;
}

export class Source<T extends KubeObject> {
  readonly totals = { dropped: 0, errors: 0 };
  readonly #options: SourceOptions<T>;
  #hasStarted = false;
  #failedAt = -Infinity;
  #hasDropped = false;

  constructor(options: SourceOptions<T>) {
    this.#options = options;
  }

  get isWatching(): boolean {
    return this.#hasStarted && performance.now() - this.#failedAt > RECOVERY_MS;
  }

  /** If the backlog overflows, it starts again once there is room, and finds what the cluster still has. */
  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const round = new AbortController();
      this.#hasDropped = false;
      const following = this.#follow(AbortSignal.any([signal, round.signal]));
      await until(() => this.#hasDropped && this.#options.backlog.hasRoomForList, signal);
      round.abort();
      await following;
    }
  }

  #follow(signal: AbortSignal): Promise<void> {
    const { client, log, type, backlog, hasHistory } = this.#options;
    let isListed = false;
    const reflector = new Reflector<T>({
      client,
      log,
      type,
      selection: {},
      watchSeconds: WATCH_SECONDS,
      store: {
        keys: () => [],
        set: (_key, object, origin) => {
          // After a whole list the backlog has seen every older row, so any other is new.
          const isNew = origin === 'watch' && isListed && !this.#hasDropped;
          if (object) this.#add(object, !isNew);
        },
      },
      afterPage: () => until(() => backlog.hasRoomForList, signal),
      onFailure: () => {
        this.totals.errors++;
        this.#failedAt = performance.now();
      },
    });
    void reflector.synced.then(() => (isListed = true));
    void reflector.watching.then(async () => {
      this.#hasStarted = true;
      if (hasHistory) await this.#replay(signal);
    });
    return reflector.run(signal);
  }

  async #replay(signal: AbortSignal): Promise<void> {
    const { client, log, type } = this.#options;
    try {
      await replayHistory(client.with({ signal }), type, (object) => this.#add(object, true));
    } catch (error) {
      if (!signal.aborted)
        log.warn({ kind: type.kind, error: messageOf(error) }, 'cannot replay recent changes');
    }
  }

  #add(object: T, mayPredate: boolean): void {
    const { backlog, observe, log, type } = this.#options;
    for (const observation of observe(object)) {
      if (backlog.add(observation, mayPredate)) continue;
      this.totals.dropped++;
      if (!this.#hasDropped) {
        const fields = { kind: type.kind, first: keyOf(object.metadata) };
        log.error(fields, 'the backlog is full; rows are dropped until it has room for a new list');
      }
      this.#hasDropped = true;
    }
  }
}

async function until(condition: () => boolean, signal: AbortSignal): Promise<void> {
  while (!signal.aborted && !condition()) await sleep(POLL_MS, signal);
}
