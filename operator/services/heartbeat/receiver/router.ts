// The receiver's one port. It is plain node:http, as a framework would cost more than a heartbeat does.
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import * as z from 'zod';
import { messageOf } from '../../../base/errors.ts';
import type { Logger } from '../../../base/log.ts';
import type { Report } from '../fleet-api.ts';
import { HEARTBEAT_PATH } from '../names.ts';
import { identify, OPERATOR_SUBJECT } from '../tokens.ts';
import type { FleetApi } from './api.ts';
import type { Fleet } from './fleet.ts';
import { bearerToken, HttpError, readBody, sendJson } from './http.ts';
import { Intake } from './intake.ts';
import { openApiDocument } from './openapi.ts';
import { healthOf } from './views.ts';

const MAX_QUESTION = 1024 * 1024;

export interface Routes {
  fleet: Fleet;
  api: FleetApi;
  key: string;
  log: Logger;
  deliveryProblems: () => string[];
  /** Hears the status code that each heartbeat got. */
  onHeartbeat: (status: number) => void;
}

export function createRouter(routes: Routes): RequestListener {
  const intake = new Intake(routes.fleet, routes.key);

  function refuse(response: ServerResponse, error: unknown): number {
    const isOurs = !(error instanceof HttpError);
    if (isOurs) routes.log.warn({ error: messageOf(error) }, 'could not answer a request');
    const status = isOurs ? 503 : error.status;
    const message = isOurs ? 'The receiver cannot answer now. Its log has the cause.' : error.message;
    if (response.headersSent) response.end();
    // Closing spares us the rest of a body that we have refused.
    else sendJson(response.setHeader('connection', 'close'), status, { error: message });
    return status;
  }

  return (request, response) => {
    if (request.method === 'POST' && request.url?.split('?', 1)[0] === HEARTBEAT_PATH) {
      // An idle connection would cost more memory than its agent does.
      response.shouldKeepAlive = false;
      intake.accept(request).then(
        (status) => routes.onHeartbeat(response.writeHead(status).end().statusCode),
        (error: unknown) => routes.onHeartbeat(refuse(response, error)),
      );
    } else {
      serve(routes, request, response).catch((error: unknown) => refuse(response, error));
    }
  };
}

async function serve(routes: Routes, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const url = URL.parse(`http://receiver${request.url ?? ''}`);
  if (!url) throw new HttpError(400, 'The path is malformed.');
  if (url.pathname.startsWith('/operator/')) {
    sendJson(response, 200, await answerOperator(routes, request, url));
  } else if (request.method !== 'GET' || url.pathname === HEARTBEAT_PATH) {
    response.setHeader('allow', url.pathname === HEARTBEAT_PATH ? 'POST' : 'GET');
    throw new HttpError(405, `Heartbeats are POSTed to ${HEARTBEAT_PATH}. Everything else takes GET.`);
  } else if (url.pathname === '/api/v1/openapi.json') {
    sendJson(response, 200, openApiDocument());
  } else if (url.pathname.startsWith('/api/')) {
    await routes.api.serve(request, response, url);
  } else {
    const { servePage } = await import('../page/index.ts');
    servePage(response, url.pathname);
  }
}

async function answerOperator(routes: Routes, request: IncomingMessage, url: URL): Promise<unknown> {
  if (identify(routes.key, bearerToken(request)) !== OPERATOR_SUBJECT) {
    throw new HttpError(401, 'Only the operator may ask this. Use /api/v1.');
  }
  if (url.pathname === '/operator/health') {
    const { text } = await readBody(request, MAX_QUESTION);
    return healthOf(routes.fleet, z.array(z.string()).parse(JSON.parse(text)));
  }
  return { counts: routes.fleet.counts, deliveryProblems: routes.deliveryProblems() } satisfies Report;
}
