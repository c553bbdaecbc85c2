import { messageOf } from '../../../base/errors.ts';
import type { Emit } from '../parse/line.ts';
import { CHUNK_BYTES, LogParser, resumePosition, type Progress } from '../parse/parser.ts';
import type { Container } from '../rows.ts';
import type { Cursor } from './cursor.ts';
import type { Entry, FileChain } from './file-chain.ts';
import type { LogFile } from './log-file.ts';

/** After the runtime has opened the new file, it can still write its buffered lines to the old one. */
const ROTATION_GRACE_MS = 500;

export interface Loss {
  /** The log's path, relative to the root. */
  log: string;
  reason: 'deleted' | 'truncated' | 'corrupt';
  /** Zero if the amount is unknown. */
  bytes: number;
  detail?: string;
}

export interface LogOptions {
  multiline: boolean;
  /** For a copy of the files, which will not change. */
  isStatic?: boolean;
  onLoss: (loss: Loss) => void;
}

/** The log of one run of one container, read in order across its rotated files. */
export class ContainerLog {
  readonly key: string;
  readonly container: Container;
  /** How far Arc has acknowledged the log, and how far it has flushed it. */
  sent: Cursor | undefined;
  stored: Cursor | undefined;
  /** Its lines are being skipped, so none can be lost. */
  isIgnored = false;
  readonly #chain: FileChain;
  readonly #options: LogOptions;
  #parser: LogParser;
  /** The index of the file that is being read. */
  #index = 0;
  /** The size at which that file was found to end in an incomplete line. */
  #examinedSize = 0;
  /** Whether the last file was read to what seemed its final end. */
  #hasReachedEnd = false;
  #lastReadAt = 0;
  #isListed = true;
  /** Ranges that were read but not yet stored when their file had to be closed. A rewind loses them. */
  #unrepeatable: [start: number, end: number][] = [];

  constructor(key: string, container: Container, chain: FileChain, options: LogOptions) {
    this.key = key;
    this.container = container;
    this.#chain = chain;
    this.#options = options;
    this.#parser = new LogParser(options.multiline);
  }

  get files(): readonly LogFile[] {
    return this.#chain.files;
  }

  get heldBytes(): number {
    return this.#parser.heldBytes;
  }

  get unreadBytes(): number {
    const total = this.files.slice(this.#index).reduce((sum, { size }) => sum + size, 0);
    return Math.max(total - this.#offset, 0);
  }

  get unsentBytes(): number {
    const sent = this.sent ? resumePosition(this.sent) : 0;
    return Math.max(this.#parser.position - sent, 0) + this.unreadBytes;
  }

  /** Everything that `read` has emitted is before this cursor. */
  get cursor(): Cursor | undefined {
    const { progress } = this.#parser;
    const start = resumePosition(progress);
    const candidates = this.files
      .slice(0, this.#index + 1)
      .filter(({ base = 0, size }) => base <= start && start <= base + size);
    // The end of one file is also the start of the next, which may still be empty.
    const file = candidates.findLast(({ fingerprint }) => fingerprint) ?? candidates.at(-1);
    return file && { file: file.fingerprint ?? '', base: file.base ?? 0, ...progress };
  }

  /** Its files are deleted, and every line has been emitted. */
  get isExhausted(): boolean {
    return !this.#isListed && this.unreadBytes === 0 && !this.#parser.isHolding;
  }

  /** Whether `cursor` covers everything that this log will ever have. */
  endsAt(cursor: Cursor | undefined): boolean {
    if (!this.isExhausted) return false;
    return this.files.length === 0 || (cursor ? resumePosition(cursor) : 0) >= this.#parser.position;
  }

  /** Takes the directory's current entries. Returns false if they are already out of date. */
  update(entries: readonly Entry[]): boolean {
    for (const file of this.files) file.refresh();
    while (this.files.some(({ isTruncated }) => isTruncated)) this.dropOldest('truncated');
    this.#isListed = entries.length > 0;
    return this.#chain.update(entries);
  }

  /** Continues from saved cursors. Call it once, after the first update. */
  restore(stored: Cursor | undefined, sent = stored): void {
    this.stored = stored;
    this.sent = sent;
    if (stored && this.#seek(stored)) this.confirm(stored);
    if (!sent) return;
    if (this.#seek(sent)) {
      const [from, oldest] = [stored ? resumePosition(stored) : 0, this.files[0]?.base ?? 0];
      if (from < oldest) this.#unrepeatable.push([from, oldest]);
      return;
    }
    // The kubelet deletes the oldest file first, so all that remain are newer.
    this.#startAtOldest(sent.read);
    this.stored = this.sent = this.cursor;
    if (sent.file) this.#lose({ reason: 'deleted', bytes: 0 });
  }

  /** Records that Arc has flushed up to a cursor, and closes the files before it. */
  confirm(cursor: Cursor): void {
    this.stored = cursor;
    this.#unrepeatable = this.#unrepeatable.filter(([, end]) => end > resumePosition(cursor));
    for (let count = Math.min(this.#indexOf(cursor), this.#index); count > 0; count--) {
      this.#chain.releaseOldest();
      this.#index--;
    }
  }

  /** Goes back to the last stored line. */
  rewind(): void {
    const { stored } = this;
    this.sent = stored;
    if (stored && this.#seek(stored)) return;
    const from = stored ? resumePosition(stored) : 0;
    const bytes = this.#unrepeatable.reduce((sum, [start, end]) => sum + end - Math.max(start, from), 0);
    this.#unrepeatable = [];
    this.#startAtOldest(this.files[0]?.base ?? this.#parser.position);
    this.stored = this.sent = this.cursor;
    if (bytes > 0) this.#lose({ reason: 'deleted', bytes });
  }

  /** Moves to the end without emitting anything. Returns whether the cursor moved. */
  skip(): boolean {
    const last = this.files.findLastIndex(({ size }) => size > 0);
    const file = this.files[last];
    if (!file || (this.unreadBytes === 0 && !this.#parser.isHolding)) return false;
    const { position, isHolding } = this.#parser;
    const end = position + this.unreadBytes;
    file.base = end - file.size;
    this.#moveTo(last, { read: this.#isListed ? file.base + file.lineStart(file.size) : end });
    return isHolding || this.#parser.position !== position;
  }

  /** Closes the oldest file, and reports what had not been read of it. */
  dropOldest(reason: Loss['reason']): void {
    const [file] = this.files;
    if (!file) return;
    const base = file.base ?? this.#base;
    const end = base + file.size;
    const emitted = Math.min(Math.max(resumePosition(this.#parser.progress), base), end);
    if (emitted > Math.max(base, this.stored?.read ?? 0)) this.#unrepeatable.push([base, emitted]);
    this.#chain.releaseOldest();
    if (this.#index > 0 && emitted === end) this.#index--;
    else this.#startAtOldest(end);
    if (emitted < end) this.#lose({ reason, bytes: end - emitted });
  }

  /** Emits the lines of one chunk. Returns false if there was nothing to read. */
  async read(emit: Emit, now: number): Promise<boolean> {
    const file = this.files[this.#index];
    if (!file?.canRead || this.#isFinished) return false;
    // A line must not expire while its continuation is already in the file.
    if (this.#parser.isHolding) file.refresh();
    file.base ??= this.#parser.position;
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

  close(): void {
    while (this.files.length > 0) this.#chain.releaseOldest();
  }

  get #isFinished(): boolean {
    return this.#hasReachedEnd && this.unreadBytes === 0;
  }

  get #base(): number {
    return this.files[this.#index]?.base ?? this.#parser.position;
  }

  get #offset(): number {
    return this.#parser.position - this.#base;
  }

  /** A renamed file receives lines until the runtime writes to its successor. */
  #isFinal(file: LogFile, now: number): boolean {
    if (file.isCompressed || this.#options.isStatic) return true;
    const hasSuccessor = this.files.some(({ size }, index) => index > this.#index && size > 0);
    if (!hasSuccessor && this.#isListed) return false;
    file.refresh();
    return Math.abs(now - file.modifiedAt) >= ROTATION_GRACE_MS;
  }

  async #readChunk(file: LogFile, isFinal: boolean, emit: Emit): Promise<void> {
    const [parser, offset] = [this.#parser, this.#offset];
    const { chunk, error } = await file.read(offset);
    // The directory can be scanned during decompression.
    if (parser !== this.#parser || file !== this.files[this.#index]) return;
    const end = offset + chunk.length;
    const isEnd = isFinal && chunk.length < CHUNK_BYTES;
    file.size = Math.max(file.size, end);
    parser.parse(chunk, isEnd, emit);
    if (this.#offset === offset) this.#examinedSize = end;
    if (isEnd && this.#offset >= end) this.#finishFile(file, error, emit);
  }

  #finishFile(file: LogFile, error: unknown, emit: Emit): void {
    if (error) this.#lose({ reason: 'corrupt', bytes: 0, detail: messageOf(error) });
    file.size = this.#offset;
    file.pause();
    const next = this.files[this.#index + 1];
    if (!next) {
      this.#hasReachedEnd = true;
      this.flush(emit);
      return;
    }
    next.base = this.#parser.position;
    this.#index++;
    this.#examinedSize = 0;
  }

  #lose(loss: Omit<Loss, 'log'>): void {
    if (!this.isIgnored) this.#options.onLoss({ log: this.key, ...loss });
  }

  #indexOf({ file, base }: Cursor): number {
    // A file whose first line was incomplete had no fingerprint, and cannot be found after a restart.
    if (file === '') return this.files.findIndex((each) => each.base === base);
    return this.files.findIndex((each) => (each.base ?? base) === base && each.fingerprint === file);
  }

  #seek(cursor: Cursor): boolean {
    const index = this.#indexOf(cursor);
    const file = this.files[index];
    if (!file || resumePosition(cursor) - cursor.base > file.size) return false;
    file.base = cursor.base;
    this.#moveTo(index, cursor);
    return true;
  }

  #startAtOldest(position: number): void {
    for (const [index, file] of this.files.entries()) file.base = index === 0 ? position : undefined;
    this.#moveTo(0, { read: position });
  }

  #moveTo(index: number, progress: Progress): void {
    for (const file of this.files) file.pause();
    let base = this.files[index]?.base ?? 0;
    for (const file of this.files.slice(0, index).reverse()) base = file.base ??= base - file.size;
    this.#index = index;
    this.#hasReachedEnd = false;
    this.#examinedSize = 0;
    this.#parser = new LogParser(this.#options.multiline, progress);
  }
}
