import * as z from 'zod';
import manifest from '../../../../package.json' with { type: 'json' };
import * as api from '../fleet-api.ts';
import { HEARTBEAT_PATH } from '../names.ts';
import { heartbeatMessage } from './message.ts';

const SCHEMAS = {
  Summary: api.summary,
  WorkloadPage: api.workloadPage,
  AgentPage: api.agentPage,
  Agent: api.agentDetail,
  Change: api.changeView,
  Heartbeat: heartbeatMessage,
  Refusal: api.refusal,
};

/** As inputs, so that a client which validates answers does not break when a field is added. */
function jsonSchema(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: 'input' });
  return rest;
}

function content(name: keyof typeof SCHEMAS, mediaType = 'application/json'): object {
  return { [mediaType]: { schema: { $ref: `#/components/schemas/${name}` } } };
}

const refused = (description: string): object => ({ description, content: content('Refusal') });

function parametersOf(query: z.ZodObject): object[] {
  return Object.entries(jsonSchema(query).properties ?? {}).map(([name, schema]) => ({
    name,
    in: 'query',
    schema,
  }));
}

function read(operationId: string, description: string, parameters: object[], answer: object): object {
  const responses = {
    200: { description, content: answer },
    400: refused('A parameter is wrong.'),
    401: refused('The token is missing, or Kubernetes does not accept it.'),
    403: refused('The caller may not list the pods of the namespace that was named.'),
    default: refused('Any other refusal.'),
  };
  return { get: { operationId, description, parameters, responses } };
}

const heartbeat = {
  operationId: 'sendHeartbeat',
  description: "What Telegraf's outputs.heartbeat calls. The token says which agent speaks.",
  security: [{ agent: [] }],
  parameters: [
    { name: 'interval', in: 'query', schema: { type: 'number', description: 'Seconds between heartbeats.' } },
  ],
  requestBody: { required: true, content: content('Heartbeat') },
  responses: {
    202: { description: 'The token is good, but its pod is not known or is shutting down.' },
    204: { description: 'Counted.' },
    400: refused('The body is not a heartbeat.'),
    401: refused('The token is not one of this collector.'),
    403: refused('The token has been revoked.'),
    429: refused('The agent sends too often.'),
  },
};

export function openApiDocument(): object {
  const agentName = ['namespace', 'name'].map((name) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  const page = parametersOf(api.pageQuery);
  return {
    openapi: '3.1.0',
    info: {
      title: 'Telegraf fleet',
      version: manifest.version,
      description: 'The health of Telegraf agents. Callers see the namespaces whose pods they may list.',
    },
    security: [{ kubernetes: [] }],
    paths: {
      '/api/v1/summary': read(
        'getSummary',
        'Counts by status and namespace.',
        parametersOf(api.filterQuery),
        content('Summary'),
      ),
      '/api/v1/workloads': read('listWorkloads', 'A page of workloads.', page, content('WorkloadPage')),
      '/api/v1/agents': read('listAgents', 'A page of agents.', page, content('AgentPage')),
      '/api/v1/agents/{namespace}/{name}': read(
        'getAgent',
        'One agent, with its errors and history.',
        agentName,
        content('Agent'),
      ),
      '/api/v1/events': read(
        'watchChanges',
        'Server-sent events. Each `change` holds one Change. `resync` comes first, and whenever changes were skipped: read the lists again.',
        parametersOf(api.streamQuery),
        content('Change', 'text/event-stream'),
      ),
      [HEARTBEAT_PATH]: { post: heartbeat },
    },
    components: {
      schemas: Object.fromEntries(
        Object.entries(SCHEMAS).map(([name, schema]) => [name, jsonSchema(schema)]),
      ),
      securitySchemes: {
        kubernetes: { type: 'http', scheme: 'bearer', description: 'A Kubernetes token.' },
        agent: { type: 'http', scheme: 'bearer', description: "The agent's own token." },
      },
    },
  };
}
