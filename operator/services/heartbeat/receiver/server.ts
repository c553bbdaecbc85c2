// The receiver's main port. Each group of routes is a fastify plugin, with hooks of its own.
import rateLimit from '@fastify/rate-limit';
import type { FastifyReply, FastifyRequest, FastifySchemaValidationError } from 'fastify';
import { bodyBudget } from '../../../base/body-budget.ts';
import { messageOf } from '../../../base/errors.ts';
import { asHttpError, HttpError } from '../../../base/http-error.ts';
import { createHttpServer, type HttpServer } from '../../../base/http-server.ts';
import type { Logger } from '../../../base/log.ts';
import { SECOND } from '../../../base/time.ts';
import { HEARTBEAT_PATH } from '../names.ts';
import type { Authenticator } from './access.ts';
import type { Fleet } from './fleet.ts';
import type { QueryRunner } from './reading/query-runner.ts';
import { sendErrorReply } from './replies.ts';
import { requireViewer } from './routes/authentication.ts';
import { fleetRoutes } from './routes/fleet.ts';
import { heartbeatRoutes } from './routes/heartbeats.ts';
import { serveOpenApi } from './routes/openapi.ts';
import { operatorRoutes } from './routes/operator.ts';
import { pageRoutes } from './routes/page.ts';
import { readingRoutes } from './routes/reading.ts';

const MAX_CONNECTIONS = 15_000;
/** A tenant has a token for each of its pods, so a limit on each body is not enough. */
const BODY_BUDGET_BYTES = 32 * 2 ** 20;

export interface ReceiverOptions {
  /** The HeartbeatCollector's name. */
  collector: string;
  fleet: Fleet;
  /** The key that signs the tokens of the agents and of the operator. */
  key: string;
  authenticate: Authenticator;
  queries: QueryRunner;
  log: Logger;
  /** The directory with the built fleet page. */
  pageDirectory: string;
  deliveryProblems: () => string[];
  /** Called with the status code of the reply to each heartbeat. */
  onHeartbeat: (statusCode: number) => void;
}

export async function createReceiverServer(options: ReceiverOptions): Promise<HttpServer> {
  const server = createHttpServer({
    // Telegraf gives up after 5 s, so only a stalled client reaches this timeout.
    http: { headersTimeout: 10 * SECOND, connectionsCheckingInterval: 5 * SECOND },
    exposeHeadRoutes: false,
    // The default of 100 characters is shorter than a pod's name may be.
    routerOptions: { maxParamLength: 1024, querystringParser: parseQuery },
    schemaErrorFormatter: describeInvalidParameters,
    notFound,
    sendError(error, reply) {
      const expected = asHttpError(error);
      if (!expected) options.log.warn({ error: messageOf(error) }, 'could not answer a request');
      sendErrorReply(
        expected ?? new HttpError(503, 'The receiver cannot answer now. Its log has the cause.'),
        reply,
      );
    },
  });
  server.server.maxConnections = MAX_CONNECTIONS;
  server.addHook('preParsing', bodyBudget(BODY_BUDGET_BYTES));
  // The pods of one node often share an IPv6 /64, which the plugin would otherwise count as one client.
  await server.register(rateLimit, { global: false, ipv6Subnet: 128 });
  await serveOpenApi(server);

  await server.register(heartbeatRoutes, options);
  await server.register(operatorRoutes, { ...options, prefix: '/operator' });
  await server.register(pageRoutes, options);
  await server.register(viewerApi, { ...options, prefix: '/api/v1' });
  return server;
}

/** Every plugin that is registered here requires a Kubernetes token, and can use `request.viewer()`. */
async function viewerApi(
  api: HttpServer,
  { authenticate, collector, fleet, log, queries }: ReceiverOptions,
): Promise<void> {
  requireViewer(api, authenticate);
  await api.register(fleetRoutes, { collector, fleet, log });
  await api.register(readingRoutes, { queries });
}

/** An empty parameter counts as absent. */
function parseQuery(query: string): Record<string, string> {
  return Object.fromEntries([...new URLSearchParams(query)].filter(([, value]) => value !== ''));
}

function describeInvalidParameters(errors: FastifySchemaValidationError[], part: string): HttpError {
  const whole = part === 'querystring' ? 'query' : part;
  const problems = errors.map(
    ({ instancePath, message = '' }) => `${instancePath.split('/')[1] || whole}: ${message}`,
  );
  return new HttpError(400, problems.join('; '));
}

function notFound({ method, url }: FastifyRequest, reply: FastifyReply): HttpError {
  const isHeartbeat = url.split('?', 1)[0] === HEARTBEAT_PATH;
  if (method !== 'GET' || isHeartbeat) {
    reply.header('allow', isHeartbeat ? 'POST' : 'GET');
    return new HttpError(405, `Heartbeats are POSTed to ${HEARTBEAT_PATH}. Everything else takes GET.`);
  }
  return url.startsWith('/api/')
    ? new HttpError(404, 'There is no such path. /api/v1/openapi.json lists them.')
    : new HttpError(404, 'There is no such page. The fleet is at /.');
}
