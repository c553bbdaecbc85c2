import { messageOf } from '../../../base/errors.ts';
import type { Emit } from '../parse/line.ts';
import { CHUNK_BYTES, LogParser, resumePosition, type Progress } from '../parse/parser.ts';
import type { Cursor } from './cursor.ts';
import type { FileChain } from './file-chain.ts';
import type { LogFile } from './log-file.ts';

/** After the runtime has opened the new file, it can still write its buffered lines to the old one. */
const ROTATION_GRACE_MS = 500;

export interface ReadOptions {
  multiline: boolean;
  /** For a copy of the files, which will not change. */
  isStatic?: boolean;
}

/** Reads a chain of files as one sequence of bytes, and moves within it. */
export class ChainReader {
  readonly #chain: FileChain;
  readonly #options: ReadOptions;
  readonly #onCorrupt: (detail: string) => void;
  #parser: LogParser;
  /** The index of the file that is being read. */
  #index = 0;
  /** The size at which that file was found to end in an incomplete line. */
  #examinedSize = 0;
  /** Whether the last file was read to what seemed its final end. */
  #hasReachedEnd = false;
  #lastReadAt = 0;

  constructor(chain: FileChain, options: ReadOptions, onCorrupt: (detail: string) => void) {
    this.#chain = chain;
    this.#options = options;
    this.#onCorrupt = onCorrupt;
    this.#parser = new LogParser(options.multiline);
  }

  /** Of the next byte to be read. */
  get position(): number {
    return this.#parser.position;
  }

  get heldBytes(): number {
    return this.#parser.heldBytes;
  }

  get unreadBytes(): number {
    const total = this.#files.slice(this.#index).reduce((sum, { size }) => sum + size, 0);
    return Math.max(total - this.#offset, 0);
  }

  /** Whether every line in the files has been emitted. */
  get isDrained(): boolean {
    return this.unreadBytes === 0 && !this.#parser.isHolding;
  }

  /** Everything that `read` has emitted is before this cursor. */
  get cursor(): Cursor {
    const { progress } = this.#parser;
    const start = resumePosition(progress);
    const candidates = this.#files
      .slice(0, this.#index + 1)
      .filter(({ base = 0, size }) => base <= start && start <= base + size);
    // The end of one file is also the start of the next, which may still be empty.
    const file = candidates.findLast(({ fingerprint }) => fingerprint) ?? candidates.at(-1);
    return { file: file?.fingerprint ?? '', base: file ? (file.base ?? 0) : start, ...progress };
  }

  /** Emits the lines of one chunk. Returns false if there was nothing to read. */
  async read(emit: Emit, now: number): Promise<boolean> {
    const file = this.#files[this.#index];
    if (!file?.canRead || (this.#hasReachedEnd && this.unreadBytes === 0)) return false;
    // A line must not expire while its continuation is already in the file.
    if (this.#parser.isHolding) file.refresh();
    file.base ??= this.position;
    const isFinal = this.#isFinal(file, now);
    if (!isFinal && file.size <= Math.max(this.#offset, this.#examinedSize)) {
      this.#parser.expire(now - this.#lastReadAt, emit);
      return false;
    }
    await this.#readChunk(file, isFinal, emit);
    this.#lastReadAt = now;
    return true;
  }

  /** Emits unfinished lines as they are. */
  flush(emit: Emit): void {
    this.#parser.flush(emit);
  }

  /** Moves to the end without emitting anything. Returns whether the cursor moved. */
  skip(): boolean {
    const last = this.#files.findLastIndex(({ size }) => size > 0);
    const file = this.#files[last];
    if (!file || this.isDrained) return false;
    const { position, isHolding } = this.#parser;
    const end = position + this.unreadBytes;
    file.base = end - file.size;
    this.#moveTo(last, { read: this.#chain.isListed ? file.base + file.lineStart(file.size) : end });
    return isHolding || this.position !== position;
  }

  /** Returns false if the cursor's file is gone. */
  seek(cursor: Cursor): boolean {
    const index = this.#indexOf(cursor);
    const file = this.#files[index];
    if (!file || resumePosition(cursor) - cursor.base > file.size) return false;
    file.base = cursor.base;
    this.#moveTo(index, cursor);
    return true;
  }

  /** Goes to the start of the oldest file, and gives that this position. */
  startAtOldest(position: number): void {
    for (const [index, file] of this.#files.entries()) file.base = index === 0 ? position : undefined;
    this.#moveTo(0, { read: position });
  }

  releaseBefore(cursor: Cursor): void {
    for (let count = Math.min(this.#indexOf(cursor), this.#index); count > 0; count--) {
      this.#chain.releaseOldest();
      this.#index--;
    }
  }

  /** Closes the oldest file, read or not. Returns its range, and the position up to which it was emitted. */
  dropOldest(): { start: number; emitted: number; end: number } {
    const [file] = this.#files;
    const start = file?.base ?? this.#base;
    const end = start + (file?.size ?? 0);
    const emitted = Math.min(Math.max(resumePosition(this.#parser.progress), start), end);
    this.#chain.releaseOldest();
    if (this.#index > 0 && emitted === end) this.#index--;
    else this.startAtOldest(end);
    return { start, emitted, end };
  }

  get #files(): readonly LogFile[] {
    return this.#chain.files;
  }

  get #base(): number {
    return this.#files[this.#index]?.base ?? this.position;
  }

  get #offset(): number {
    return this.position - this.#base;
  }

  /** A renamed file receives lines until the runtime writes to its successor. */
  #isFinal(file: LogFile, now: number): boolean {
    if (file.isCompressed || this.#options.isStatic) return true;
    const hasSuccessor = this.#files.some(({ size }, index) => index > this.#index && size > 0);
    if (!hasSuccessor && this.#chain.isListed) return false;
    file.refresh();
    return Math.abs(now - file.modifiedAt) >= ROTATION_GRACE_MS;
  }

  async #readChunk(file: LogFile, isFinal: boolean, emit: Emit): Promise<void> {
    const [parser, offset] = [this.#parser, this.#offset];
    const { chunk, error } = await file.read(offset);
    // The directory can be scanned during decompression.
    if (parser !== this.#parser || file !== this.#files[this.#index]) return;
    const end = offset + chunk.length;
    const isEnd = isFinal && chunk.length < CHUNK_BYTES;
    file.size = Math.max(file.size, end);
    parser.parse(chunk, isEnd, emit);
    if (this.#offset === offset) this.#examinedSize = end;
    if (isEnd && this.#offset >= end) this.#finishFile(file, error, emit);
  }

  #finishFile(file: LogFile, error: unknown, emit: Emit): void {
    if (error) this.#onCorrupt(messageOf(error));
    file.size = this.#offset;
    file.pause();
    const next = this.#files[this.#index + 1];
    if (!next) {
      this.#hasReachedEnd = true;
      this.flush(emit);
      return;
    }
    next.base = this.position;
    this.#index++;
    this.#examinedSize = 0;
  }

  #indexOf({ file, base }: Cursor): number {
    // A file whose first line was incomplete had no fingerprint, and cannot be found after a restart.
    if (file === '') return this.#files.findIndex((each) => each.base === base);
    return this.#files.findIndex((each) => (each.base ?? base) === base && each.fingerprint === file);
  }

  #moveTo(index: number, progress: Progress): void {
    for (const file of this.#files) file.pause();
    let base = this.#files[index]?.base ?? 0;
    for (const file of this.#files.slice(0, index).reverse()) base = file.base ??= base - file.size;
    this.#index = index;
    this.#hasReachedEnd = false;
    this.#examinedSize = 0;
    this.#parser = new LogParser(this.#options.multiline, progress);
  }
}
