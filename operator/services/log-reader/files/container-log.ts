import { resumePosition } from '../parse/parser.ts';
import type { Container } from '../rows.ts';
import { ChainReader, type ReadOptions } from './chain-reader.ts';
import type { Cursor } from './cursor.ts';
import type { FileChain } from './file-chain.ts';
import type { Entry } from './listing.ts';
import type { LogFile } from './log-file.ts';

export interface Loss {
  /** The log's path, relative to the root. */
  log: string;
  reason: 'deleted' | 'truncated' | 'corrupt';
  /** Zero if the amount is unknown. */
  bytes: number;
  detail?: string;
}

export interface LogOptions extends ReadOptions {
  onLoss: (loss: Loss) => void;
}

const positionOf = (cursor: Cursor | undefined): number => (cursor ? resumePosition(cursor) : 0);

/** The log of one run of one container, and the account of what is sent, stored and lost of it. */
export class ContainerLog {
  readonly key: string;
  readonly container: Container;
  readonly reader: ChainReader;
  /** How far Arc has acknowledged the log, and how far it has flushed it. */
  sent: Cursor | undefined;
  stored: Cursor | undefined;
  /** Its lines are being skipped, so none can be lost. */
  isIgnored = false;
  readonly #chain: FileChain;
  readonly #onLoss: LogOptions['onLoss'];
  /** Ranges that were read but not yet stored when their file had to be closed. A rewind loses them. */
  #unrepeatable: [start: number, end: number][] = [];

  constructor(key: string, container: Container, chain: FileChain, options: LogOptions) {
    this.key = key;
    this.container = container;
    this.reader = new ChainReader(chain, options, (detail) =>
      this.#lose({ reason: 'corrupt', bytes: 0, detail }),
    );
    this.#chain = chain;
    this.#onLoss = options.onLoss;
  }

  get files(): readonly LogFile[] {
    return this.#chain.files;
  }

  get unsentBytes(): number {
    return Math.max(this.reader.position - positionOf(this.sent), 0) + this.reader.unreadBytes;
  }

  /** Whether its files are deleted, and `cursor` covers everything that can still be stored of them. */
  endsAt(cursor: Cursor | undefined): boolean {
    if (this.#chain.isListed || !this.reader.isDrained) return false;
    const end = this.files.length > 0 ? this.reader.position : (this.#unrepeatable.at(-1)?.[1] ?? 0);
    return positionOf(cursor) >= end;
  }

  /** Takes the directory's current entries. Returns false if they are already out of date. */
  update(entries: readonly Entry[]): boolean {
    for (const file of this.files) file.refresh();
    while (this.files.some(({ isTruncated }) => isTruncated)) this.dropOldest('truncated');
    return this.#chain.update(entries);
  }

  /** Continues from saved cursors. Call it once, after the first update. */
  restore(stored: Cursor | undefined, sent = stored): void {
    this.stored = stored;
    this.sent = sent;
    if (stored && this.reader.seek(stored)) this.confirm(stored);
    if (!sent) return;
    if (this.reader.seek(sent)) {
      const [from, oldest] = [positionOf(stored), this.files[0]?.base ?? 0];
      if (from < oldest) this.#unrepeatable.push([from, oldest]);
      return;
    }
    // The kubelet deletes the oldest file first, so all that remain are newer.
    this.#startAtOldest(sent.read);
    if (sent.file) this.#lose({ reason: 'deleted', bytes: 0 });
  }

  /** Records that Arc has flushed up to a cursor, and closes the files before it. */
  confirm(cursor: Cursor): void {
    this.stored = cursor;
    this.#unrepeatable = this.#unrepeatable.filter(([, end]) => end > resumePosition(cursor));
    this.reader.releaseBefore(cursor);
  }

  /** Goes back to the last stored line. */
  rewind(): void {
    const { stored } = this;
    this.sent = stored;
    if (stored && this.reader.seek(stored)) return;
    const from = positionOf(stored);
    const bytes = this.#unrepeatable.reduce((sum, [start, end]) => sum + end - Math.max(start, from), 0);
    this.#unrepeatable = [];
    this.#startAtOldest(this.files[0]?.base ?? this.reader.position);
    if (bytes > 0) this.#lose({ reason: 'deleted', bytes });
  }

  /** Closes the oldest file, and reports what had not been read of it. */
  dropOldest(reason: Loss['reason']): void {
    const { start, emitted, end } = this.reader.dropOldest();
    if (emitted > Math.max(start, positionOf(this.stored))) this.#unrepeatable.push([start, emitted]);
    if (emitted < end) this.#lose({ reason, bytes: end - emitted });
  }

  close(): void {
    while (this.files.length > 0) this.#chain.releaseOldest();
  }

  #startAtOldest(position: number): void {
    this.reader.startAtOldest(position);
    this.stored = this.sent = this.reader.cursor;
  }

  #lose(loss: Omit<Loss, 'log'>): void {
    if (!this.isIgnored) this.#onLoss({ log: this.key, ...loss });
  }
}
