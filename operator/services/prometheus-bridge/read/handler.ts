import { Readable } from 'node:stream';
import { Semaphore } from 'async-mutex';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ArcClient } from '../../../arc-client/index.ts';
import { HttpError } from '../../../base/http-error.ts';
import type { Credentials } from '../credentials.ts';
import type { BridgeMetrics } from '../metrics.ts';
import { PROTOBUF } from '../protocol/headers.ts';
import { decodeReadRequest } from '../protocol/read-request.ts';
import { encodeQueryResult } from '../protocol/read-response.ts';
import { blockOf, decompress, type Piece } from '../protocol/snappy.ts';
import type { BridgeSettings } from '../settings.ts';
import { maxReplyBytes, SampleReader } from './reader.ts';

/** Enough for an expression that lists thousands of pods. */
export const MAX_READ_REQUEST_BYTES = 256 * 2 ** 10;
const MAX_WAITING_READS = 200;

export interface ReadOptions {
  settings: BridgeSettings;
  credentials: Credentials;
  metrics: BridgeMetrics;
}

export function readHandler({ settings: { arc: target, limits }, credentials, metrics }: ReadOptions) {
  const turns = new Semaphore(limits.maxConcurrentReads);
  let waiting = 0;

  async function answer(body: unknown, signal: AbortSignal): Promise<Uint8Array[]> {
    const queries = decodeReadRequest(decompress(body, MAX_READ_REQUEST_BYTES));
    const arc = new ArcClient({ ...credentials.arcEndpoint(), signal, maxReplyBytes: maxReplyBytes(limits) });
    const reader = new SampleReader({ arc, database: target.database, limits });
    const pieces: Piece[] = [];
    try {
      for (const query of queries) pieces.push(...encodeQueryResult((await reader.read(query)).drain()));
    } finally {
      await arc.close();
    }
    metrics.read.inc(reader.used.samples);
    return blockOf(pieces);
  }

  return async ({ body }: FastifyRequest, reply: FastifyReply): Promise<void> => {
    if (waiting >= MAX_WAITING_READS) throw new HttpError(503, 'Too many reads are waiting.');
    const cancel = new AbortController();
    const timer = setTimeout(() => {
      cancel.abort(new HttpError(504, `The read did not finish within ${limits.readTimeoutMs} ms.`));
      if (reply.raw.headersSent) reply.raw.destroy();
    }, limits.readTimeoutMs);
    reply.raw.on('close', () => {
      clearTimeout(timer);
      cancel.abort(new HttpError(499, 'The client closed the connection.'));
    });
    waiting++;
    // The turn lasts until the client has the response, because until then it is in memory.
    await turns.runExclusive(async () => {
      waiting--;
      cancel.signal.throwIfAborted();
      const chunks = await answer(body, cancel.signal);
      await reply.type(PROTOBUF).header('content-encoding', 'snappy').send(Readable.from(chunks));
    });
  };
}
