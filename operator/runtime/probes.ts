import type { Registry } from 'prom-client';
import { messageOf } from '../base/errors.ts';
import { asHttpError, HttpError } from '../base/http-error.ts';
import { createHttpServer, type HttpServer } from '../base/http-server.ts';

export interface MonitoringOptions {
  /** Adds `/healthz`, which shows that the event loop is running, and `/readyz`, which calls this. */
  isReady?: () => boolean;
  /** Adds `/metrics`. */
  registry?: Registry;
  /** Serves TLS. */
  isSecure?: boolean;
}

/** A server for probes, for metrics, or for both. */
export function createMonitoringServer({ isReady, registry, isSecure }: MonitoringOptions): HttpServer {
  const server = createHttpServer({
    https: isSecure ? {} : undefined,
    notFound: () => new HttpError(404, 'not found'),
    sendError: (error, reply) =>
      void reply.code(asHttpError(error)?.statusCode ?? 500).send(`${messageOf(error)}\n`),
  });
  if (isReady) {
    server.get('/healthz', () => 'ok\n');
    server.get('/readyz', (_request, reply) => (isReady() ? 'ok\n' : reply.code(503).send('not ready\n')));
  }
  if (registry) {
    server.get('/metrics', async (_request, reply) =>
      reply.type(registry.contentType).send(await registry.metrics()),
    );
  }
  return server;
}
