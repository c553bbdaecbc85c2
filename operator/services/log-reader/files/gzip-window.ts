import { pipeline, Readable } from 'node:stream';
import { createGunzip, type Gunzip } from 'node:zlib';

/** Reads a gzip file by uncompressed offset, holding only the part that was last asked for. Offsets only grow. */
export class GzipWindow {
  /** The uncompressed offset of the first byte that is still available. */
  start = 0;
  /** Set when the data turns out to be corrupt. What came before is still returned. */
  error: unknown;
  readonly #gunzip: Gunzip;
  readonly #chunks: AsyncIterator<Buffer, undefined>;
  #window = Buffer.alloc(0);

  constructor(compressed: Iterable<Buffer>) {
    this.#gunzip = createGunzip({ chunkSize: 64 * 1024 });
    pipeline(Readable.from(compressed, { highWaterMark: 1 }), this.#gunzip, () => undefined);
    this.#chunks = this.#gunzip[Symbol.asyncIterator]();
  }

  /** Returns less than `length` only at the end of the data. */
  async read(offset: number, length: number): Promise<Buffer> {
    let parts: Buffer[] = [this.#window];
    let end = this.start + this.#window.length;
    while (end < offset + length) {
      if (end <= offset) [parts, this.start] = [[], end];
      const chunk = await this.#next();
      if (!chunk) break;
      parts.push(chunk);
      end += chunk.length;
    }
    this.#window = Buffer.concat(parts).subarray(offset - this.start);
    this.start = Math.min(offset, end);
    return this.#window.subarray(0, length);
  }

  close(): void {
    this.#gunzip.destroy();
  }

  async #next(): Promise<Buffer | undefined> {
    try {
      return (await this.#chunks.next()).value;
    } catch (error) {
      this.error = error;
      return undefined;
    }
  }
}
