// Reads a reply through undici's callbacks. Its streams cost more CPU than a small reply's JSON does.
import type { IncomingHttpHeaders } from 'node:http';
import type { Dispatcher } from 'undici';

export interface Reply {
  statusCode: number;
  headers: IncomingHttpHeaders;
  /** Empty if it went to `onChunk`. */
  text: string;
}

export interface Reading {
  signal?: AbortSignal;
  /** Takes the body of a successful reply as it arrives. Throwing ends the call. */
  onChunk?: (chunk: Buffer) => void;
}

export function readReply(
  dispatcher: Dispatcher,
  options: Dispatcher.DispatchOptions,
  { signal, onChunk }: Reading,
): Promise<Reply> {
  signal?.throwIfAborted();
  const { promise, resolve, reject } = Promise.withResolvers<Reply>();
  const reply: Reply = { statusCode: 0, headers: {}, text: '' };
  const chunks: Buffer[] = [];
  let call: Dispatcher.DispatchController | undefined;

  function abort(): void {
    call?.abort(signal?.reason as Error);
    reject(signal?.reason);
  }

  signal?.addEventListener('abort', abort);
  dispatcher.dispatch(options, {
    onRequestStart(controller) {
      call = controller;
      // It was still waiting for its connection, and nothing has been sent.
      if (signal?.aborted) abort();
    },
    onResponseStart(_controller, statusCode, headers) {
      reply.statusCode = statusCode;
      reply.headers = headers;
    },
    onResponseData(_controller, chunk) {
      if (onChunk && reply.statusCode < 300) onChunk(chunk);
      else chunks.push(chunk);
    },
    onResponseEnd: () => resolve({ ...reply, text: Buffer.concat(chunks.splice(0)).toString() }),
    onResponseError: (_controller, error) => reject(error),
  });
  return signal ? promise.finally(() => signal.removeEventListener('abort', abort)) : promise;
}
