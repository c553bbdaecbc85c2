import type { IncomingMessage, ServerResponse } from 'node:http';
import { UnfinishedBodies } from '../../../base/unfinished-bodies.ts';

/** A refusal, with a message that names the cause and the fix. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  response
    .writeHead(status, {
      'content-type': 'application/json; charset=utf-8',
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      ...(status === 401 && { 'www-authenticate': 'Bearer' }),
      ...(status === 429 && { 'retry-after': '1' }),
    })
    .end(JSON.stringify(body));
}

export function bearerToken({ headers }: IncomingMessage): string {
  return /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? '';
}

const KEPT_END_BYTES = 64;
/** A tenant has a token for each of its pods, so a limit on each body is not enough. */
const bodies = new UnfinishedBodies(32 * 2 ** 20);

/** Reads a body of any length in bounded memory. Of one over the limit, only the last bytes are kept. */
export function readBody(
  request: IncomingMessage,
  limit: number,
): Promise<{ text: string; isWhole: boolean }> {
  return new Promise((resolve, reject) => {
    bodies.open(request);
    let length = 0;
    request
      .on('data', (chunk: Buffer) => {
        length += chunk.length;
        if (length <= limit) bodies.append(request, chunk);
        else bodies.append(request, endOf(Buffer.concat([bodies.take(request), chunk])));
      })
      .on('end', () => resolve({ text: bodies.take(request).toString(), isWhole: length <= limit }))
      .on('close', () => {
        if (!request.readableEnded) reject(new HttpError(400, 'The body was cut short.'));
      });
  });
}

/** A copy, because a part of a buffer keeps the whole alive. */
function endOf(body: Buffer): Buffer {
  return Buffer.from(body.subarray(-KEPT_END_BYTES));
}
