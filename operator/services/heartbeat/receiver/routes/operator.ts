// The routes under /operator, which only the operator calls. They are not part of the public API.
import type { FastifyPluginCallbackZod } from 'fastify-type-provider-zod';
import * as z from 'zod';
import { HttpError } from '../../../../base/http-error.ts';
import { bearerToken } from '../../../../base/http-server.ts';
import { healthReply, report } from '../../fleet-api.ts';
import { identify, OPERATOR_SUBJECT } from '../../tokens.ts';
import type { Fleet } from '../fleet.ts';
import { JSON_HEADERS } from '../replies.ts';
import { healthOf } from '../views.ts';

interface Options {
  fleet: Fleet;
  key: string;
  deliveryProblems: () => string[];
}

export const operatorRoutes: FastifyPluginCallbackZod<Options> = (
  routes,
  { fleet, key, deliveryProblems },
  done,
) => {
  routes.addHook('onRequest', (request, reply, next) => {
    reply.headers(JSON_HEADERS);
    const isOperator = identify(key, bearerToken(request)) === OPERATOR_SUBJECT;
    next(isOperator ? undefined : new HttpError(401, 'Only the operator may call this. Use /api/v1.'));
  });

  routes.post(
    '/health',
    { bodyLimit: 2 ** 20, schema: { hide: true, body: z.array(z.string()), response: { 200: healthReply } } },
    ({ body: agentKeys }) => healthOf(fleet, agentKeys),
  );

  routes.route({
    method: ['GET', 'POST'],
    url: '/report',
    schema: { hide: true, response: { 200: report } },
    handler: () => ({ counts: fleet.counts, deliveryProblems: deliveryProblems() }),
  });
  done();
};
