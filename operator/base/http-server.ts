// The fastify setup that every server shares.
import type { ServerOptions as HttpOptions } from 'node:http';
import type { ServerOptions as HttpsOptions } from 'node:https';
import { Server as TlsServer } from 'node:tls';
import {
  fastify,
  type FastifyBaseLogger,
  type FastifyInstance,
  type FastifyReply,
  type FastifyRequest,
  type FastifyServerOptions,
  type RawReplyDefaultExpression,
  type RawRequestDefaultExpression,
  type RawServerDefault,
} from 'fastify';
import { serializerCompiler, validatorCompiler, type ZodTypeProvider } from 'fastify-type-provider-zod';
import type { KeyPair } from './certificate.ts';
import { messageOf } from './errors.ts';
import type { ListenAddress } from './flags.ts';
import { HttpError } from './http-error.ts';
import { parseShallowJson } from './json.ts';
import { listen } from './listen.ts';
import { SECOND } from './time.ts';

const REQUEST_TIMEOUT_MS = 30 * SECOND;
const DRAIN_MS = 5 * SECOND;

/** A fastify instance whose routes take zod schemas. */
export type HttpServer = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

export interface HttpServerOptions extends FastifyServerOptions {
  http?: HttpOptions;
  /** Serves TLS. Handshakes fail until `setCertificate` is called. */
  https?: HttpsOptions;
  /** The error for a request that matches no route. */
  notFound: (request: FastifyRequest, reply: FastifyReply) => HttpError;
  /** Sends every error reply, in this server's format. */
  sendError: (error: unknown, reply: FastifyReply) => void;
}

type CompilersFactory = NonNullable<FastifyServerOptions['schemaController']>['compilersFactory'];

/** Given as factories, they also keep fastify from loading its default compilers and Ajv. */
const ZOD_COMPILERS = {
  buildValidator: () => validatorCompiler,
  buildSerializer: () => serializerCompiler,
} as unknown as CompilersFactory;

export function createHttpServer({
  notFound,
  sendError,
  http,
  https,
  ...options
}: HttpServerOptions): HttpServer {
  const settings = {
    requestTimeout: REQUEST_TIMEOUT_MS,
    keepAliveTimeout: 5 * SECOND,
    // Node derives its timeout for headers from the request timeout that the server is created with.
    http: { requestTimeout: REQUEST_TIMEOUT_MS, ...http },
    https: https && { requestTimeout: REQUEST_TIMEOUT_MS, ...https },
    return503OnClosing: false,
    schemaController: { compilersFactory: ZOD_COMPILERS },
    frameworkErrors: (error: Error, _request: unknown, reply: FastifyReply) => sendError(error, reply),
    ...options,
  };
  const server = fastify(settings as FastifyServerOptions).withTypeProvider<ZodTypeProvider>();
  server.setErrorHandler((error, _request, reply) => sendError(error, reply));
  // A not-found handler would run only after the body had been read and parsed.
  server.addHook('onRequest', (request, reply, done) =>
    done(request.is404 ? notFound(request, reply) : undefined),
  );
  // Every body is JSON, whatever its content type says.
  server.removeAllContentTypeParsers();
  server.addContentTypeParser<string>('*', { parseAs: 'string' }, (_request, text, done) => {
    let body: unknown;
    try {
      body = parseShallowJson(text);
    } catch (error) {
      done(new HttpError(400, messageOf(error)));
      return;
    }
    done(null, body);
  });
  return server;
}

/** New connections use this certificate. It has no effect on a plain HTTP server. */
export function setCertificate({ server }: HttpServer, pair: KeyPair): void {
  if (server instanceof TlsServer) server.setSecureContext(pair);
}

/** Returns the port. Fastify's own `listen` would bind an address without a host to localhost only. */
export async function startServer(server: HttpServer, address: ListenAddress, flag: string): Promise<number> {
  await server.ready();
  return listen(server.server, address, flag);
}

/** Lets running requests finish, for a few seconds at most. */
export async function stopServer(server: HttpServer): Promise<void> {
  const deadline = setTimeout(() => server.server.closeAllConnections(), DRAIN_MS);
  await server.close();
  clearTimeout(deadline);
}

/** Empty if the request has none. */
export function bearerToken({ headers }: FastifyRequest): string {
  return /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? '';
}
