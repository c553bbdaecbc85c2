import type { FastifyReply, onRequestHookHandler } from 'fastify';
import type { ReplayingWriter } from '../../arc-client/index.ts';
import { bodyBudget } from '../../base/body-budget.ts';
import { messageOf } from '../../base/errors.ts';
import { asHttpError, HttpError } from '../../base/http-error.ts';
import { bearerToken, createHttpServer, type HttpServer } from '../../base/http-server.ts';
import { MINUTE } from '../../base/time.ts';
import { NotReady } from '../../kube/conditions.ts';
import type { Credentials, Permission } from './credentials.ts';
import type { BridgeMetrics } from './metrics.ts';
import { checkEncoding } from './protocol/headers.ts';
import { MAX_READ_REQUEST_BYTES, readHandler } from './read/handler.ts';
import { READ_PATH, WRITE_PATH, type BridgeSettings } from './settings.ts';
import { writeHandler } from './write/handler.ts';

/** Longer than the five minutes of Prometheus's client, so that it never sends on a connection that is closing. */
const KEEP_ALIVE_MS = 6 * MINUTE;

export interface BridgeServerOptions {
  settings: BridgeSettings;
  credentials: Credentials;
  writer: ReplayingWriter;
  metrics: BridgeMetrics;
  /** Called for each request that fails. */
  onFailure: (status: number, message: string) => void;
}

export function createBridgeServer(options: BridgeServerOptions): HttpServer {
  const { settings, credentials, metrics, onFailure } = options;
  const { limits } = settings;
  const server = createHttpServer({
    keepAliveTimeout: KEEP_ALIVE_MS,
    notFound: () => new HttpError(404, `The routes are POST ${WRITE_PATH} and POST ${READ_PATH}.`),
    sendError: (error, reply) => {
      const known = toHttpError(error, reply);
      onFailure(known?.statusCode ?? 500, messageOf(known ?? error));
      if (known?.statusCode === 401) reply.header('www-authenticate', 'Bearer');
      void reply
        .code(known?.statusCode ?? 500)
        .type('text/plain; charset=utf-8')
        .send(`${known?.message ?? "The request failed. See the bridge's log."}\n`);
    },
  });
  server.removeAllContentTypeParsers();
  server.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
  server.addHook('preParsing', bodyBudget(2 * limits.maxRequestBytes));

  // It runs before the body is read.
  const admit =
    (operation: Permission): onRequestHookHandler =>
    (request, { raw }, done) => {
      raw.on('finish', () => metrics.requests.inc({ operation, code: raw.statusCode }));
      credentials.authorize(bearerToken(request), operation);
      checkEncoding(request.headers);
      done();
    };
  server.post(
    WRITE_PATH,
    { bodyLimit: limits.maxRequestBytes, onRequest: admit('write') },
    writeHandler({ ...options, limits }),
  );
  server.post(
    READ_PATH,
    { bodyLimit: MAX_READ_REQUEST_BYTES, onRequest: admit('read') },
    readHandler(options),
  );
  return server;
}

function toHttpError(error: unknown, { routeOptions }: FastifyReply): HttpError | undefined {
  // Whatever Arc's status was, the request is valid. A sender retries on a 5xx, and discards its samples on a 4xx.
  if (error instanceof NotReady) return new HttpError(503, error.message);
  const known = asHttpError(error);
  if (known?.statusCode !== 413 || error instanceof HttpError) return known;
  return new HttpError(413, `The body exceeds ${routeOptions.bodyLimit} bytes. Send smaller requests.`);
}
