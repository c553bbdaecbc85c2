// The routes under /api/v1/namespaces/NAME, which read that namespace's rows from Arc.
import type { FastifyReply } from 'fastify';
import type { FastifyPluginCallbackZod } from 'fastify-type-provider-zod';
import type * as z from 'zod';
import { HttpError } from '../../../../base/http-error.ts';
import type { ReadingSource } from '../../deliveries.ts';
import * as api from '../../reading-api.ts';
import { readEvents } from '../reading/events.ts';
import { countLines, listLoggedWorkloads, readLines } from '../reading/logs.ts';
import { listMetrics, readSeries } from '../reading/metrics.ts';
import type { QueryRunner } from '../reading/query-runner.ts';
import { scopeOf, type RunQuery, type Scope } from '../reading/sql.ts';
import { errorResponse, jsonResponse } from '../replies.ts';

const ERRORS = {
  400: errorResponse('A parameter is invalid.'),
  401: errorResponse('The token is missing, or Kubernetes does not accept it.'),
  403: errorResponse('The caller may not read the pod logs of this namespace.'),
  429: errorResponse('Too many queries of this namespace are waiting.'),
  501: errorResponse('The HeartbeatCollector has no spec.reading.'),
  default: errorResponse('Any other error.'),
};

interface Route<Query, Reply> {
  operationId: string;
  description: string;
  source: ReadingSource;
  querystring: z.ZodType<Query>;
  response: z.ZodType<Reply>;
  read: (run: RunQuery, scope: Scope, query: Query) => Promise<Reply>;
}

export const readingRoutes: FastifyPluginCallbackZod<{ queries: QueryRunner }> = (
  routes,
  { queries },
  done,
) => {
  /** Every route is added here, so none can omit the permission check or the limits. */
  function add<Query extends api.RangeQuery, Reply>(path: string, route: Route<Query, Reply>): void {
    const { source, read, response, ...documented } = route;
    const schema = {
      ...documented,
      params: api.namespaceParams,
      response: { 200: jsonResponse<z.ZodType>('The result.', response), ...ERRORS },
    };
    routes.get(`/namespaces/:namespace/${path}`, { schema }, async (request, reply) => {
      const signal = whenClosed(reply);
      const { namespace } = request.params;
      const viewer = await request.viewer();
      if (!(await viewer.mayReadLogs(namespace)))
        throw new HttpError(403, `${viewer.name} may not read the pod logs of ${namespace}.`);
      const query = request.query as Query;
      const scope = scopeOf(namespace, query, Date.now());
      return queries.run({ source, namespace, signal }, (run) => read(run, scope, query));
    });
  }

  add('logs', {
    operationId: 'readLogs',
    description: 'A page of log lines, each once.',
    source: 'logs',
    querystring: api.logQuery,
    response: api.logPage,
    read: readLines,
  });
  add('logs/counts', {
    operationId: 'countLogs',
    description: 'The number of log lines in each step.',
    source: 'logs',
    querystring: api.logCountQuery,
    response: api.logCounts,
    read: countLines,
  });
  add('logs/workloads', {
    operationId: 'listLoggedWorkloads',
    description: "The workloads that have log lines, as Kind/name. Kinds are inferred from the pods' names.",
    source: 'logs',
    querystring: api.rangeQuery,
    response: api.nameList,
    read: listLoggedWorkloads,
  });
  add('events', {
    operationId: 'readEvents',
    description: 'Kubernetes events, and the ends of containers.',
    source: 'logs',
    querystring: api.eventQuery,
    response: api.eventList,
    read: readEvents,
  });
  add('metrics', {
    operationId: 'listMetrics',
    description: 'The names of the metrics in the table samples.',
    source: 'metrics',
    querystring: api.selectionQuery,
    response: api.nameList,
    read: listMetrics,
  });
  add('metrics/series', {
    operationId: 'readSeries',
    description: 'One metric over time, for each pod.',
    source: 'metrics',
    querystring: api.seriesQuery,
    response: api.seriesList,
    read: readSeries,
  });
  done();
};

function whenClosed({ raw }: FastifyReply): AbortSignal {
  const closed = new AbortController();
  raw.on('close', () => closed.abort());
  return closed.signal;
}
