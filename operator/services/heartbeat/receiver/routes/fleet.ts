// The fleet API under /api/v1, for users and their programs.
import type { FastifyPluginCallbackZod } from 'fastify-type-provider-zod';
import { HttpError } from '../../../../base/http-error.ts';
import type { Logger } from '../../../../base/log.ts';
import * as api from '../../fleet-api.ts';
import { requireVisible, type Viewer } from '../access.ts';
import type { Fleet } from '../fleet.ts';
import { listAgents, listWorkloads, summarize, type Scope } from '../queries.ts';
import { errorResponse, jsonResponse } from '../replies.ts';
import { Streams } from '../stream.ts';
import { detailOf } from '../views.ts';

const ERRORS = {
  400: errorResponse('A parameter is invalid.'),
  401: errorResponse('The token is missing, or Kubernetes does not accept it.'),
  403: errorResponse('The caller may not list the pods of the requested namespace.'),
  default: errorResponse('Any other error.'),
};

const SCHEMAS = {
  summary: {
    operationId: 'getSummary',
    description: 'Counts by status and namespace.',
    querystring: api.filterQuery,
    response: { 200: jsonResponse('The counts.', api.summary), ...ERRORS },
  },
  workloads: {
    operationId: 'listWorkloads',
    description: 'Lists workloads.',
    querystring: api.pageQuery,
    response: { 200: jsonResponse('A page of workloads.', api.workloadPage), ...ERRORS },
  },
  agents: {
    operationId: 'listAgents',
    description: 'Lists agents.',
    querystring: api.pageQuery,
    response: { 200: jsonResponse('A page of agents.', api.agentPage), ...ERRORS },
  },
  agent: {
    operationId: 'getAgent',
    description: 'One agent, with its errors and history.',
    params: api.agentParams,
    response: { 200: jsonResponse('The agent.', api.agentDetail), ...ERRORS },
  },
  events: {
    operationId: 'watchChanges',
    description:
      'Server-sent events. Each `change` holds one Change. `resync` comes first, and whenever changes were skipped: read the lists again.',
    querystring: api.streamQuery,
    response: {
      200: { description: 'The stream.', content: { 'text/event-stream': { schema: api.changeView } } },
      ...ERRORS,
    },
  },
};

interface Options {
  collector: string;
  fleet: Fleet;
  log: Logger;
}

export const fleetRoutes: FastifyPluginCallbackZod<Options> = (routes, { collector, fleet, log }, done) => {
  const streams = new Streams(fleet, log);
  routes.addHook('preClose', (closed) => {
    streams.endAll();
    closed();
  });

  async function scopeOf(viewer: Viewer, namespace: string | undefined): Promise<Scope> {
    const visible = await (namespace
      ? requireVisible(viewer, namespace)
      : viewer.visible(fleet.namespaces.keys()));
    return [...fleet.namespaces].filter(([name]) => visible.has(name));
  }

  routes.get('/summary', { schema: SCHEMAS.summary }, async (request) => {
    const scope = await scopeOf(await request.viewer(), request.query.namespace);
    return { collector, ...summarize(scope, request.query) };
  });

  routes.get('/workloads', { schema: SCHEMAS.workloads }, async (request) =>
    listWorkloads(await scopeOf(await request.viewer(), request.query.namespace), request.query),
  );

  routes.get('/agents', { schema: SCHEMAS.agents }, async (request) =>
    listAgents(await scopeOf(await request.viewer(), request.query.namespace), request.query),
  );

  routes.get('/agents/:namespace/:name', { schema: SCHEMAS.agent }, async (request) => {
    const { namespace, name } = request.params;
    await requireVisible(await request.viewer(), namespace);
    const agent = fleet.find(namespace, name);
    if (!agent) throw new HttpError(404, `There is no agent ${namespace}/${name}.`);
    return detailOf(agent);
  });

  routes.get('/events', { schema: SCHEMAS.events }, async (request, reply) => {
    const { namespace } = request.query;
    if (namespace) await requireVisible(await request.viewer(), namespace);
    await streams.serve(reply, { namespace, viewer: () => request.viewer() });
  });
  done();
};
