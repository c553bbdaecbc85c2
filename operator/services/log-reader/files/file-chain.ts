// The kubelet renames N.log to N.log.TIME, gzips that at the next rotation, and deletes the oldest of five.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { inodeOf, LogFile } from './log-file.ts';

const FILE_NAME = /^(.+\.log)(?:\.(\d{8}-\d{6})(?:\.gz)?)?$/;

export interface Entry {
  name: string;
  rotation: string | undefined;
}

/** The files in a container's directory, by the name of the current file, and each group oldest first. */
export function listLogs(directory: string): Map<string, Entry[]> {
  const logs = new Map<string, Entry[]>();
  for (const name of readdirSync(directory).sort()) {
    const [, log, rotation] = FILE_NAME.exec(name) ?? [];
    if (log === undefined) continue;
    const entries = logs.get(log) ?? [];
    logs.set(log, entries);
    // During compression both forms exist, and the plain one is cheaper to read.
    if (!rotation || entries.at(-1)?.rotation !== rotation) entries.push({ name, rotation });
  }
  for (const entries of logs.values()) {
    if (!entries[0]?.rotation) entries.push(...entries.splice(0, 1));
  }
  return logs;
}

/** The open files of one container's log, oldest first. */
export class FileChain {
  readonly files: LogFile[] = [];
  readonly #directory: string;
  readonly #name: string;
  /** Rotated files that are stored in full and closed, but still on disk. */
  #released = new Set<string | undefined>();

  constructor(directory: string, name: string) {
    this.#directory = directory;
    this.#name = name;
  }

  /** Opens what is new. Returns false if the directory changed meanwhile, so that nothing was added. */
  update(entries: readonly Entry[]): boolean {
    if (this.#released.size > 0) {
      this.#released = this.#released.intersection(new Set(entries.map(({ rotation }) => rotation)));
    }
    const unknown = entries.filter((entry) => !this.#released.has(entry.rotation) && !this.#recognise(entry));
    if (unknown.length === 0) return true;
    const opened: LogFile[] = [];
    try {
      for (const { name, rotation } of unknown)
        opened.push(new LogFile(join(this.#directory, name), rotation));
      // After a rotation between the listing and the opening, a file would be missed or out of order.
      if (!this.#isListed(entries)) return false;
      for (const file of opened.splice(0)) this.#add(file);
      return true;
    } catch (error) {
      if (this.#isListed(entries)) throw error;
      return false;
    } finally {
      for (const file of opened) file.close();
    }
  }

  /** Closes the oldest file, which is not opened again. */
  releaseOldest(): void {
    const file = this.files.shift();
    if (file?.rotation) this.#released.add(file.rotation);
    file?.close();
  }

  #isListed(entries: readonly Entry[]): boolean {
    return JSON.stringify(listLogs(this.#directory).get(this.#name)) === JSON.stringify(entries);
  }

  /** An inode cannot be reused while its file is open. */
  #recognise({ name, rotation }: Entry): boolean {
    const stats = statSync(join(this.#directory, name), { bigint: true, throwIfNoEntry: false });
    const file = stats && this.files.find(({ inode }) => inode === inodeOf(stats));
    if (file) file.rotation = rotation;
    return file !== undefined;
  }

  /** A compressed copy replaces its original, which would otherwise keep its disk space. */
  #add(file: LogFile): void {
    const isOriginal = ({ rotation, fingerprint }: LogFile): boolean =>
      rotation ? rotation === file.rotation : fingerprint !== undefined && fingerprint === file.fingerprint;
    const original = file.isCompressed ? this.files.find(isOriginal) : undefined;
    if (!original) {
      this.files.push(file);
      return;
    }
    file.base = original.base;
    this.files[this.files.indexOf(original)] = file;
    original.close();
  }
}
