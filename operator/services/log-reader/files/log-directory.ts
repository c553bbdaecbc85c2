// /var/log/pods/NAMESPACE_POD_UID/CONTAINER/RESTART.log
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { SECOND } from '../../../base/time.ts';
import type { Container } from '../rows.ts';
import { ContainerLog, type LogOptions } from './container-log.ts';
import { FileChain } from './file-chain.ts';
import { listLogs, type Entry } from './listing.ts';

/** Directories are polled: inotify would report every write, and its limits are shared by the whole node. */
export const SCAN_INTERVAL_MS = 100;
/** An open file cannot be missed, so only a new pod, which may be short-lived, is scanned every time. */
const NEW_POD_MS = 10 * SECOND;
const OLD_POD_INTERVAL_MS = SECOND;

/** Deleted files keep their disk space while they are open. Beyond this, the oldest are given up. */
export const DELETED_LIMITS = { bytes: 512 * 2 ** 20, files: 4096 };

export interface DirectoryOptions extends LogOptions {
  /** Called before anything is read from the log. */
  onOpen?: (log: ContainerLog) => void;
  onError: (path: string, error: unknown) => void;
  deletedLimits?: typeof DELETED_LIMITS;
}

interface PodDirectory {
  foundAt: number;
  scannedAt: number;
  logs: Set<ContainerLog>;
}

/** Finds and keeps open the logs under a root directory. */
export class LogDirectory {
  /** By path, relative to the root. */
  readonly logs = new Map<string, ContainerLog>();
  readonly #root: string;
  readonly #options: DirectoryOptions;
  readonly #pods = new Map<string, PodDirectory>();
  #isFirstScan = true;

  constructor(root: string, options: DirectoryOptions) {
    this.#root = root;
    this.#options = options;
  }

  /** Throws if the root cannot be listed. Any other error goes to `onError`. */
  scan(now: number): void {
    const names = new Set(readdirSync(this.#root));
    for (const name of names) {
      const foundAt = this.#isFirstScan ? -Infinity : now;
      if (!this.#pods.has(name)) this.#pods.set(name, { foundAt, scannedAt: -Infinity, logs: new Set() });
    }
    this.#isFirstScan = false;
    for (const [name, pod] of this.#pods) {
      const isNew = now - pod.foundAt < NEW_POD_MS && names.has(name);
      if (!isNew && Math.abs(now - pod.scannedAt) < OLD_POD_INTERVAL_MS) continue;
      pod.scannedAt = now;
      this.#scanPod(name, pod);
      if (!names.has(name) && pod.logs.size === 0) this.#pods.delete(name);
    }
    this.#limitDeletedFiles();
  }

  /** Whether a log has files on disk, even if they could not be opened. */
  exists(key: string): boolean {
    const [pod = ''] = key.split('/');
    return this.#attempt(pod, () => this.#listPod(pod))?.has(key) ?? true;
  }

  close(): void {
    for (const log of this.logs.values()) log.close();
  }

  #scanPod(name: string, pod: PodDirectory): void {
    const found = this.#attempt(name, () => this.#listPod(name));
    if (!found) return;
    for (const log of pod.logs) {
      this.#attempt(log.key, () => log.update(found.get(log.key) ?? []));
      if (!log.endsAt(log.stored)) continue;
      log.close();
      pod.logs.delete(log);
      this.logs.delete(log.key);
    }
    for (const [key, entries] of found) {
      if (!this.logs.has(key)) this.#open(key, entries, pod);
    }
  }

  #listPod(pod: string): Map<string, Entry[]> {
    const found = new Map<string, Entry[]>();
    for (const container of ifPresent(() => readdirSync(join(this.#root, pod))) ?? []) {
      const logs = ifPresent(() => listLogs(join(this.#root, pod, container))) ?? [];
      for (const [name, entries] of logs) found.set(`${pod}/${container}/${name}`, entries);
    }
    return found;
  }

  #open(key: string, entries: readonly Entry[], pod: PodDirectory): void {
    const [podDirectory = '', name = '', file = ''] = key.split('/');
    const chain = new FileChain(join(this.#root, podDirectory, name), file);
    const log = new ContainerLog(key, containerOf(key), chain, this.#options);
    if (!this.#attempt(key, () => log.update(entries))) return;
    pod.logs.add(log);
    this.logs.set(key, log);
    this.#options.onOpen?.(log);
  }

  #attempt<T>(path: string, action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      // A directory that has just been deleted is handled by the next scan.
      if (!isMissing(error) || error.syscall !== 'scandir') this.#options.onError(path, error);
      return undefined;
    }
  }

  /** Takes from the log that holds the most, so that a noisy container does not cost others their lines. */
  #limitDeletedFiles(): void {
    const limits = this.#options.deletedLimits ?? DELETED_LIMITS;
    for (;;) {
      const holders = [...this.logs.values()]
        .filter(({ files }) => files[0]?.isDeleted)
        .map((log) => {
          const deleted = log.files.filter(({ isDeleted }) => isDeleted);
          return { log, files: deleted.length, bytes: sum(deleted.map(({ diskBytes }) => diskBytes)) };
        });
      const isOver = (measure: 'files' | 'bytes'): boolean =>
        sum(holders.map((holder) => holder[measure])) > limits[measure];
      if (!isOver('files') && !isOver('bytes')) return;
      holders.reduce((most, each) => (each.bytes > most.bytes ? each : most)).log.dropOldest('deleted');
    }
  }
}

export function containerOf(key: string): Container {
  const [podDirectory = '', name = ''] = key.split('/');
  const [namespace = '', pod = '', podUid = ''] = podDirectory.split('_');
  return { namespace, pod, podUid, name };
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, each) => total + each, 0);
}

function isMissing(error: unknown): error is NodeJS.ErrnoException {
  return error instanceof Error && 'code' in error && (error.code === 'ENOENT' || error.code === 'ENOTDIR');
}

function ifPresent<T>(list: () => T): T | undefined {
  try {
    return list();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}
