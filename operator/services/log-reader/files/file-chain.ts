import { statSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { listLogs, type Entry } from './listing.ts';
import { inodeOf, LogFile } from './log-file.ts';

/** The open files of one container's log, oldest first. */
export class FileChain {
  readonly files: LogFile[] = [];
  /** False once the log's files are deleted. */
  isListed = true;
  readonly #directory: string;
  readonly #name: string;
  /** The fingerprints of files that are stored in full and closed, but still on disk, by their rotation. */
  readonly #released = new Map<string | undefined, string | undefined>();

  constructor(directory: string, name: string) {
    this.#directory = directory;
    this.#name = name;
  }

  /** Opens what is new. Returns false if the directory changed meanwhile, so that nothing was added. */
  update(entries: readonly Entry[]): boolean {
    this.isListed = entries.length > 0;
    const unknown = entries.filter((entry) => !this.#released.has(entry.rotation) && !this.#recognise(entry));
    if (unknown.length === 0) return true;
    const opened: LogFile[] = [];
    try {
      for (const { path, rotation } of unknown) opened.push(new LogFile(path, rotation));
      // After a rotation between the listing and the opening, a file would be missed or out of order.
      if (!this.#isCurrent(entries)) return false;
      for (const file of opened.splice(0)) this.#add(file);
      this.#forgetDeleted(entries);
      return true;
    } catch (error) {
      if (this.#isCurrent(entries)) throw error;
      return false;
    } finally {
      for (const file of opened) file.close();
    }
  }

  /** Closes the oldest file, which is not opened again. */
  releaseOldest(): void {
    const file = this.files.shift();
    if (file?.rotation) this.#released.set(file.rotation, file.fingerprint);
    file?.close();
  }

  #isCurrent(entries: readonly Entry[]): boolean {
    return isDeepStrictEqual(listLogs(this.#directory).get(this.#name), entries);
  }

  #forgetDeleted(entries: readonly Entry[]): void {
    for (const rotation of this.#released.keys()) {
      if (!entries.some((entry) => entry.rotation === rotation)) this.#released.delete(rotation);
    }
  }

  /** An inode cannot be reused while its file is open. */
  #recognise({ path, rotation }: Entry): boolean {
    const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
    const file = stats && this.files.find(({ inode }) => inode === inodeOf(stats));
    if (file) file.rotation = rotation;
    return file !== undefined;
  }

  #add(file: LogFile): void {
    if (!file.isCompressed || !this.#replaceOriginal(file)) this.files.push(file);
  }

  /** A compressed copy takes the place of its original, which would otherwise keep its disk space. */
  #replaceOriginal(copy: LogFile): boolean {
    const isOriginal = (fingerprint?: string): boolean =>
      fingerprint !== undefined && fingerprint === copy.fingerprint;
    const original =
      this.files.find(({ rotation }) => rotation === copy.rotation) ??
      this.files.find(({ isDeleted, fingerprint }) => isDeleted && isOriginal(fingerprint));
    if (original) {
      copy.base = original.base;
      this.files[this.files.indexOf(original)] = copy;
      original.close();
      return true;
    }
    if (!this.#released.values().some(isOriginal)) return false;
    this.#released.set(copy.rotation, copy.fingerprint);
    copy.close();
    return true;
  }
}
