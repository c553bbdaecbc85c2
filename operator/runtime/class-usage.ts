import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';

export interface RolloutProgress {
  phase: 'Complete' | 'Progressing' | 'Paused' | 'RolledBack';
  /** After a rollback it names the pod, and quotes Telegraf's error. */
  message: string;
}

export interface ClassUsage {
  pods: number;
  upToDate: number;
  rollout: RolloutProgress;
}

/** The pod counts and rollout progress of each class, by id. The sidecar controller writes it, and others read it. */
export class ClassUsageStore extends EventEmitter<{ change: [id: string] }> {
  readonly #usage = new Map<string, ClassUsage>();

  /** Undefined until the sidecar controller has counted every pod. */
  get(id: string): ClassUsage | undefined {
    return this.#usage.get(id);
  }

  ids(): Set<string> {
    return new Set(this.#usage.keys());
  }

  /** Undefined removes the class. */
  set(id: string, usage: ClassUsage | undefined): void {
    if (isDeepStrictEqual(usage, this.#usage.get(id))) return;
    if (usage) this.#usage.set(id, usage);
    else this.#usage.delete(id);
    this.emit('change', id);
  }
}
