import type { IncomingMessage, ServerResponse } from 'node:http';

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

/** Reads a body of any length in bounded memory. Of one over the limit, only the last bytes are kept. */
export function readBody(
  request: IncomingMessage,
  limit: number,
): Promise<{ text: string; isWhole: boolean }> {
  return new Promise((resolve, reject) => {
    let chunks: Buffer[] = [];
    let length = 0;
    request
      .on('data', (chunk: Buffer) => {
        chunks.push(chunk);
        length += chunk.length;
        if (length > limit) chunks = [Buffer.concat(chunks.slice(-2)).subarray(-KEPT_END_BYTES)];
      })
      .on('end', () => resolve({ text: Buffer.concat(chunks).toString(), isWhole: length <= limit }))
      .on('error', () => reject(new HttpError(400, 'The body was cut short.')));
  });
}
