// Three POST routes need no framework, and one would cost every replica a fifth of its idle memory.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createServer, type Server } from 'node:https';
import { Batch } from '../operator/base/batch.ts';
import { messageOf } from '../operator/base/errors.ts';
import { parseShallowJson } from '../operator/base/json.ts';
import { MINUTE, SECOND } from '../operator/base/time.ts';
import { BodyReader, MAX_BODY_MIB } from './bodies.ts';

const MAX_CONNECTIONS = 1024;

/** Gives the `response` of an admission review, or undefined if the body is no such review. */
export type Reviewer = (body: unknown) => object | undefined;

export interface AdmissionServer {
  /** It has no certificate until `setSecureContext` gives it one. */
  server: Server;
  /** Asks the API server to drop each connection after its next reply, and so to find another replica. */
  drain(): void;
}

type Reply = [status: number, body: object];

export function createAdmissionServer(routes: ReadonlyMap<string, Reviewer>): AdmissionServer {
  const bodies = new BodyReader();
  const batch = new Batch();
  let isDraining = false;

  function send(response: ServerResponse, [status, body]: Reply): void {
    // After a refusal the rest of the body may be unread, so the connection cannot be used again.
    if (isDraining || status !== 200) response.setHeader('connection', 'close');
    const text = JSON.stringify(body);
    response.writeHead(status, {
      'content-type': 'application/json',
      'content-length': Buffer.byteLength(text),
    });
    response.end(text);
  }

  function handle(request: IncomingMessage, response: ServerResponse): void {
    const review = request.method === 'POST' && routes.get(request.url?.split('?')[0] ?? '');
    const reply = (result: Reply): void => send(response, result);
    if (review) bodies.read(request, (text) => batch.add(() => answer(review, text), reply));
    else reply([404, { message: `POST an AdmissionReview to one of ${[...routes.keys()].join(', ')}.` }]);
  }

  const server = createServer(
    {
      handshakeTimeout: 10 * SECOND,
      requestTimeout: 30 * SECOND,
      // Longer than the API server's 90 s, so that we never close a connection which it is about to use.
      keepAliveTimeout: 2 * MINUTE,
    },
    handle,
  );
  server.maxConnections = MAX_CONNECTIONS;
  return { server, drain: () => (isDraining = true) };
}

function answer(review: Reviewer, text: string | undefined): Reply {
  if (text === undefined)
    return [413, { message: `The body is too large. The limit is ${MAX_BODY_MIB} MiB.` }];
  try {
    const response = review(parseShallowJson(text));
    if (response) return [200, { apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', response }];
    return [400, { message: 'The body must be an AdmissionReview with a request.' }];
  } catch (error) {
    return [error instanceof SyntaxError ? 400 : 500, { message: messageOf(error) }];
  }
}
