import type { IncomingMessage } from 'node:http';
import { UnfinishedBodies } from '../operator/base/unfinished-bodies.ts';

const MIB = 2 ** 20;
/** The API server takes objects of up to 3 MiB, and a review adds a little. */
export const MAX_BODY_MIB = 4;

/** Reads request bodies within one budget, because anything in the cluster can reach this port. */
export class BodyReader {
  readonly #bodies = new UnfinishedBodies(24 * MIB);

  /** `onBody` gets undefined for a body that is too large, and is not called for one that never ends. */
  read(request: IncomingMessage, onBody: (text: string | undefined) => void): void {
    if (Number(request.headers['content-length']) > MAX_BODY_MIB * MIB) {
      onBody(undefined);
      return;
    }
    this.#bodies.open(request);
    let length = 0;
    const onEnd = (): void => onBody(this.#bodies.take(request).toString());
    request.on('end', onEnd).on('data', (chunk: Buffer) => {
      this.#bodies.append(request, chunk);
      length += chunk.length;
      if (length <= MAX_BODY_MIB * MIB) return;
      request.off('end', onEnd).pause();
      onBody(undefined);
    });
  }
}
