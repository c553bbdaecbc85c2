// POST /agents/heartbeat. Telegraf resends its logs until it gets a 2xx, and counts any other reply as an
// error of its own. So a heartbeat is rejected only for a problem that can be fixed on the agent's side.
import type { IncomingMessage } from 'node:http';
import type { FastifyRequest, FastifySchemaValidationError } from 'fastify';
import type { FastifyPluginCallbackZod } from 'fastify-type-provider-zod';
import * as z from 'zod';
import { HttpError } from '../../../../base/http-error.ts';
import { bearerToken } from '../../../../base/http-server.ts';
import { SECOND } from '../../../../base/time.ts';
import { HEARTBEAT_PATH } from '../../names.ts';
import { identify } from '../../tokens.ts';
import type { TrackedAgent } from '../agent.ts';
import type { Fleet } from '../fleet.ts';
import {
  heartbeatMessage,
  heartbeatOf,
  parseMessage,
  parseTruncatedMessage,
  truncatedHeartbeatOf,
} from '../message.ts';
import { errorResponse } from '../replies.ts';
import { readHeartbeatBody } from './heartbeat-body.ts';

const MAX_PARSED_BYTES = 128 * 1024;

/** The request decorator that the route's hooks share. */
const UPLOAD = 'heartbeatUpload';

interface Upload {
  /** The agent that the token belongs to. */
  agent: TrackedAgent;
  isTruncated: boolean;
}

const uploadOf = (request: FastifyRequest): Upload => request.getDecorator<Upload>(UPLOAD);

const rateLimit = {
  max: 20,
  timeWindow: 10 * SECOND,
  keyGenerator: (request: FastifyRequest) => uploadOf(request).agent.info.identity,
  errorResponseBuilder: () => new HttpError(429, 'Too many heartbeats. Increase the interval.'),
};

const schema = {
  operationId: 'sendHeartbeat',
  description: "Called by Telegraf's outputs.heartbeat. The token identifies the agent.",
  security: [{ agent: [] }],
  querystring: z.object({
    interval: z.coerce
      .number()
      .positive()
      .optional()
      .catch(undefined)
      .describe('Seconds between heartbeats.'),
  }),
  body: heartbeatMessage,
  response: {
    202: z.undefined().describe('The token is valid, but its pod is unknown or is shutting down.'),
    204: z.undefined().describe('The heartbeat was recorded.'),
    400: errorResponse('The body is not a heartbeat.'),
    401: errorResponse('The token was not issued by this collector.'),
    403: errorResponse('The token has been revoked.'),
    429: errorResponse('The agent sends heartbeats too often.'),
  },
};

interface Options {
  fleet: Fleet;
  key: string;
  onHeartbeat: (statusCode: number) => void;
}

export const heartbeatRoutes: FastifyPluginCallbackZod<Options> = (routes, options, done) => {
  const { fleet, onHeartbeat } = options;
  routes.decorateRequest(UPLOAD, null);
  routes.addHook('onRequest', (request, reply, next) => {
    // An idle connection would use more memory than its agent does.
    reply.header('connection', 'close');
    const agent = authenticate(options, request);
    if (agent) {
      request.setDecorator<Upload>(UPLOAD, { agent, isTruncated: false });
      next();
    } else {
      void reply.code(202).send();
    }
  });
  routes.removeAllContentTypeParsers();
  routes.addContentTypeParser('*', bodyParser());
  // Not onResponse, which is skipped when the connection has been dropped.
  routes.addHook('onSend', (_request, reply, payload, next) => {
    onHeartbeat(reply.statusCode);
    next(null, payload);
  });

  const route = { schema, schemaErrorFormatter, bodyLimit: MAX_PARSED_BYTES, config: { rateLimit } };
  routes.post(HEARTBEAT_PATH, route, (request, reply) => {
    const { agent, isTruncated } = uploadOf(request);
    const { body, query } = request;
    const now = Date.now();
    const sender = fleet.findSender(agent, body.id);
    // A rollout waits this long for the agent, so the pod must not be able to choose any value.
    sender.intervalMs =
      query.interval && Math.min(query.interval * SECOND, sender.expectation.notReportingAfterMs);
    fleet.record(sender, isTruncated ? truncatedHeartbeatOf(body) : heartbeatOf(body, now), now);
    void reply.code(204).send(undefined);
  });
  done();
};

/** Undefined for a pod that we have not seen yet, or that is shutting down. */
function authenticate({ fleet, key }: Options, request: FastifyRequest): TrackedAgent | undefined {
  const identity = identify(key, bearerToken(request));
  if (!identity) throw new HttpError(401, "Send the agent's own token, as the token of outputs.heartbeat.");
  const agent = fleet.withIdentity(identity);
  if (agent || !identity.startsWith('external/')) return agent;
  throw new HttpError(403, 'This token has been revoked. Get a new one with "telegraf-arc enroll".');
}

/** Telegraf sends one heartbeat at a time. A second one aborts the first, so that no agent holds two buffers. */
function bodyParser(): (request: FastifyRequest, payload: IncomingMessage) => Promise<unknown> {
  const reading = new Map<TrackedAgent, IncomingMessage>();
  return async (request, payload) => {
    const upload = uploadOf(request);
    const earlier = reading.get(upload.agent);
    if (earlier?.complete === false) earlier.destroy();
    reading.set(upload.agent, payload);
    try {
      const { text, isTruncated } = await readHeartbeatBody(payload, MAX_PARSED_BYTES);
      upload.isTruncated = isTruncated;
      return isTruncated ? parseTruncatedMessage(text) : parseMessage(text);
    } finally {
      if (reading.get(upload.agent) === payload) reading.delete(upload.agent);
    }
  };
}

function schemaErrorFormatter([first]: FastifySchemaValidationError[]): HttpError {
  const path = first?.instancePath
    .slice(1)
    .replace(/\/(\d+)/g, '[$1]')
    .replaceAll('/', '.');
  return new HttpError(400, `This is not a heartbeat. ${path || 'body'}: ${first?.message ?? ''}`);
}
