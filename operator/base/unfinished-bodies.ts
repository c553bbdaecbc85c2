import type { IncomingMessage } from 'node:http';

/** What a chunk costs beyond its bytes. A sender can cut a body into chunks of one byte. */
const CHUNK_OVERHEAD_BYTES = 1024;

/**
 * Holds the request bodies that a server is still reading, within one budget of memory.
 * When it runs out the oldest request goes, so slow senders cannot crowd quick ones out.
 */
export class UnfinishedBodies {
  readonly #budgetBytes: number;
  /** Oldest first. Nothing else refers to the chunks, as a dropped request lives on until its socket closes. */
  readonly #bodies = new Map<IncomingMessage, { chunks: Buffer[]; cost: number }>();
  #usedBytes = 0;

  constructor(budgetBytes: number) {
    this.#budgetBytes = budgetBytes;
  }

  /** Call it before the first chunk. */
  open(request: IncomingMessage): void {
    request.on('close', () => this.#remove(request));
  }

  append(request: IncomingMessage, chunk: Buffer): void {
    const body = this.#bodies.get(request) ?? { chunks: [], cost: 0 };
    const cost = chunk.length + CHUNK_OVERHEAD_BYTES;
    this.#bodies.set(request, body);
    body.chunks.push(chunk);
    body.cost += cost;
    this.#usedBytes += cost;
    for (const oldest of this.#bodies.keys()) {
      if (this.#usedBytes <= this.#budgetBytes) break;
      this.#remove(oldest.destroy());
    }
  }

  /** Gives all that is held of the body, and holds it no longer. */
  take(request: IncomingMessage): Buffer {
    return Buffer.concat(this.#remove(request));
  }

  #remove(request: IncomingMessage): Buffer[] {
    const { chunks = [], cost = 0 } = this.#bodies.get(request) ?? {};
    this.#bodies.delete(request);
    this.#usedBytes -= cost;
    return chunks;
  }
}
