import type { IncomingMessage } from 'node:http';

const MIB = 2 ** 20;
/** The API server takes objects of up to 3 MiB, and a review adds a little. */
export const LARGEST_BODY_MIB = 4;
const MOST_HELD_BYTES = 24 * MIB;

/**
 * Reads request bodies within one budget, because anything in the cluster can reach this port.
 * When it runs out the oldest unfinished body goes, so slow senders cannot crowd the API server out.
 */
export class BodyReader {
  /** The bytes held for each request, oldest first. */
  readonly #unfinished = new Map<IncomingMessage, number>();
  #heldBytes = 0;

  /** `onBody` gets undefined for a body that is too large, and is not called for one that never ends. */
  read(request: IncomingMessage, onBody: (text: string | undefined) => void): void {
    if (Number(request.headers['content-length']) > LARGEST_BODY_MIB * MIB) {
      onBody(undefined);
      return;
    }
    const chunks: Buffer[] = [];
    const onEnd = (): void => onBody(Buffer.concat(chunks).toString());
    request.on('end', onEnd).on('close', () => this.#release(request));
    request.on('data', (chunk: Buffer) => {
      chunks.push(chunk);
      if (this.#hold(request, chunk.length) <= LARGEST_BODY_MIB * MIB) return;
      request.off('end', onEnd).pause();
      onBody(undefined);
    });
  }

  /** Returns the bytes that are now held for this request. */
  #hold(request: IncomingMessage, bytes: number): number {
    const held = (this.#unfinished.get(request) ?? 0) + bytes;
    this.#unfinished.set(request, held);
    this.#heldBytes += bytes;
    for (const oldest of this.#unfinished.keys()) {
      if (this.#heldBytes <= MOST_HELD_BYTES) break;
      this.#release(oldest.destroy());
    }
    return held;
  }

  #release(request: IncomingMessage): void {
    this.#heldBytes -= this.#unfinished.get(request) ?? 0;
    this.#unfinished.delete(request);
  }
}
