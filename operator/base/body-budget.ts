import type { IncomingMessage } from 'node:http';
import type { preParsingHookHandler } from 'fastify';
import { HttpError } from './http-error.ts';

/** The memory that a chunk costs beyond its bytes. A client can split a body into one-byte chunks. */
const CHUNK_OVERHEAD_BYTES = 1024;

/**
 * Fastify's `bodyLimit` applies to one request. This hook limits the memory of all bodies that are still
 * being read. Over the budget it drops the oldest request, so slow clients cannot starve fast ones.
 */
export function bodyBudget(budgetBytes: number): preParsingHookHandler {
  /** Oldest first. */
  const costs = new Map<IncomingMessage, number>();
  let usedBytes = 0;

  function release(request: IncomingMessage): void {
    usedBytes -= costs.get(request) ?? 0;
    costs.delete(request);
  }

  function charge(request: IncomingMessage, bytes: number): void {
    costs.set(request, (costs.get(request) ?? 0) + bytes);
    usedBytes += bytes;
    for (const oldest of costs.keys()) {
      if (usedBytes <= budgetBytes) break;
      release(oldest);
      oldest.destroy(new HttpError(400, 'Too many request bodies are being read.'));
    }
  }

  return ({ raw, routeOptions: { bodyLimit } }, _reply, payload, done) => {
    let length = 0;
    // Unlike `on`, `prependListener` does not start the stream before the body parser is listening.
    raw.prependListener('data', (chunk: Buffer) => {
      length += chunk.length;
      // No parser keeps the bytes beyond the route's limit.
      if (length <= bodyLimit) charge(raw, chunk.length + CHUNK_OVERHEAD_BYTES);
    });
    raw.on('close', () => release(raw));
    done(null, payload);
  };
}
