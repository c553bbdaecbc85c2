import swagger from '@fastify/swagger';
import { createJsonSchemaTransform, createJsonSchemaTransformObject } from 'fastify-type-provider-zod';
import type * as z from 'zod';
import manifest from '../../../../../package.json' with { type: 'json' };
import type { HttpServer } from '../../../../base/http-server.ts';
import { JSON_HEADERS } from '../replies.ts';

const zodToJsonConfig = {
  /** Objects stay open, so that a client which validates replies does not break when a field is added. */
  override({ jsonSchema }: { jsonSchema: z.core.JSONSchema.BaseSchema }): void {
    if (jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
  },
};

/** The document is generated from the schemas of the routes that are added after this call. It needs no token. */
export async function serveOpenApi(server: HttpServer): Promise<void> {
  await server.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: {
        title: 'Telegraf fleet',
        version: manifest.version,
        description:
          "The health of Telegraf agents, and each namespace's logs, events and metrics. Kubernetes RBAC decides which namespaces a caller sees.",
      },
      security: [{ kubernetes: [] }],
      components: {
        securitySchemes: {
          kubernetes: { type: 'http', scheme: 'bearer', description: 'A Kubernetes token.' },
          agent: { type: 'http', scheme: 'bearer', description: "The agent's own token." },
        },
      },
    },
    transform: createJsonSchemaTransform({ zodToJsonConfig }),
    transformObject: createJsonSchemaTransformObject({ zodToJsonConfig }),
  });
  server.get('/api/v1/openapi.json', { schema: { hide: true } }, (_request, reply) =>
    reply.headers(JSON_HEADERS).send(server.swagger()),
  );
}
