// Telegraf resends its whole log backlog until it gets a 2xx, so a 413 would lock the agent out permanently.
// Fastify's parsers can only reject a large body. This one reads it to the end and keeps the last bytes.
import type { Readable } from 'node:stream';
import { HttpError } from '../../../../base/http-error.ts';

const KEPT_END_BYTES = 64;
/** Beyond this many, chunks are merged. Each costs heap, even after `bodyBudget` drops its request, until the socket closes. */
const MAX_CHUNKS = 256;

export interface HeartbeatBody {
  /** The whole body, or its last bytes if it is truncated. */
  text: string;
  isTruncated: boolean;
}

export function readHeartbeatBody(payload: Readable, limit: number): Promise<HeartbeatBody> {
  return new Promise((resolve, reject) => {
    let chunks: Buffer[] = [];
    let length = 0;
    payload
      .on('data', (chunk: Buffer) => {
        chunks.push(chunk);
        length += chunk.length;
        // Copied, because a subarray keeps its whole buffer in memory.
        if (length > limit) chunks = [Buffer.from(Buffer.concat(chunks).subarray(-KEPT_END_BYTES))];
        else if (chunks.length > MAX_CHUNKS) chunks = [Buffer.concat(chunks)];
      })
      .on('end', () => resolve({ text: Buffer.concat(chunks).toString(), isTruncated: length > limit }))
      .on('close', () => {
        if (!payload.readableEnded) reject(new HttpError(400, 'The body is incomplete.'));
      });
  });
}
