import { hash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { constants, gunzipSync } from 'node:zlib';
import { CHUNK_BYTES } from '../parse/parser.ts';
import { GzipWindow } from './gzip-window.ts';

const HEAD_BYTES = 4096;
const COMPRESSED_READ_BYTES = 16 * 1024;
/** Each takes up to 1 MiB. Other compressed files wait their turn. */
const MAX_OPEN_WINDOWS = 8;

/** Every chunk is parsed before the next is read, so all files share one buffer. */
const sharedChunk = Buffer.allocUnsafeSlow(CHUNK_BYTES);
const openWindows = new Set<GzipWindow>();

/**
 * An open log file, plain or gzipped. It stays readable after it is renamed or deleted.
 * I/O is synchronous: the data is nearly always in the page cache, where a thread pool only adds cost.
 */
export class LogFile {
  readonly isCompressed: boolean;
  readonly inode: string;
  /** As in its directory entry. */
  rotation: string | undefined;
  /** The position of its first byte in the container's log. Known once reading has reached it. */
  base: number | undefined;
  /** Uncompressed, as of the last `refresh`. */
  size = 0;
  diskBytes = 0;
  modifiedAt = 0;
  isDeleted = false;
  /** It has shrunk, so what it holds now is another log. `size` stays as it was before. */
  isTruncated = false;
  readonly #descriptor: number;
  #isClosed = false;
  #fingerprint: string | undefined;
  #window: GzipWindow | undefined;

  constructor(path: string, rotation: string | undefined) {
    this.#descriptor = openSync(path, 'r');
    this.rotation = rotation;
    this.isCompressed = path.endsWith('.gz');
    this.inode = inodeOf(fstatSync(this.#descriptor, { bigint: true }));
    this.refresh();
    // A gzip file ends with its uncompressed size.
    if (this.isCompressed && this.diskBytes >= 4)
      this.size = this.#bytesAt(this.diskBytes - 4, 4).readUInt32LE();
  }

  /**
   * A hash of the first line, which has a time in nanoseconds. Unlike the path and the inode, it survives
   * rotation and compression, and is not reused. Undefined until that line is complete.
   */
  get fingerprint(): string | undefined {
    if (this.#fingerprint !== undefined) return this.#fingerprint;
    const line = this.firstLine();
    return (this.#fingerprint = line && hash('sha256', line, 'base64url').slice(0, 16));
  }

  /** False after truncation, and while too many other files are being decompressed. */
  get canRead(): boolean {
    if (!this.isCompressed) return !this.isTruncated;
    return this.#window !== undefined || openWindows.size < MAX_OPEN_WINDOWS;
  }

  firstLine(): Buffer | undefined {
    const head = this.isCompressed ? this.#decompressedHead() : this.#bytesAt(0, HEAD_BYTES);
    const newline = head.indexOf('\n');
    if (newline >= 0) return head.subarray(0, newline);
    return head.length === HEAD_BYTES ? head : undefined;
  }

  /** The start of the line that contains an offset, where that can be found cheaply. */
  lineStart(offset: number): number {
    if (this.isCompressed) return offset;
    const from = Math.max(offset - CHUNK_BYTES, 0);
    return from + this.#bytesAt(from, offset - from).lastIndexOf('\n') + 1;
  }

  refresh(): void {
    const { size, nlink, mtimeMs } = fstatSync(this.#descriptor);
    if (!this.isCompressed && size < this.size) this.isTruncated = true;
    else if (!this.isCompressed) this.size = size;
    this.diskBytes = size;
    this.modifiedAt = mtimeMs;
    this.isDeleted = nlink === 0;
  }

  /** Up to `CHUNK_BYTES`, valid until the next read of any file. `error` is set at the end of corrupt data. */
  async read(offset: number): Promise<{ chunk: Buffer; error?: unknown }> {
    if (!this.isCompressed) {
      return {
        chunk: sharedChunk.subarray(0, readSync(this.#descriptor, sharedChunk, 0, CHUNK_BYTES, offset)),
      };
    }
    if (this.#window && offset < this.#window.start) this.pause();
    const window = (this.#window ??= new GzipWindow(this.#compressedChunks()));
    openWindows.add(window);
    return { chunk: await window.read(offset, CHUNK_BYTES), error: window.error };
  }

  /** Frees the memory of decompression. */
  pause(): void {
    if (!this.#window) return;
    this.#window.close();
    openWindows.delete(this.#window);
    this.#window = undefined;
  }

  close(): void {
    this.pause();
    if (!this.#isClosed) closeSync(this.#descriptor);
    this.#isClosed = true;
  }

  *#compressedChunks(): Generator<Buffer> {
    for (let offset = 0; offset < this.diskBytes && !this.#isClosed; offset += COMPRESSED_READ_BYTES) {
      yield this.#bytesAt(offset, COMPRESSED_READ_BYTES);
    }
  }

  #decompressedHead(): Buffer {
    try {
      const start = this.#bytesAt(0, 2 * HEAD_BYTES);
      return gunzipSync(start, { finishFlush: constants.Z_SYNC_FLUSH }).subarray(0, HEAD_BYTES);
    } catch {
      // Reading the file reports the corruption.
      return Buffer.alloc(0);
    }
  }

  #bytesAt(offset: number, length: number): Buffer {
    const buffer = Buffer.allocUnsafe(length);
    return buffer.subarray(0, readSync(this.#descriptor, buffer, 0, length, offset));
  }
}

export function inodeOf({ dev, ino }: { dev: bigint; ino: bigint }): string {
  return `${dev}:${ino}`;
}
