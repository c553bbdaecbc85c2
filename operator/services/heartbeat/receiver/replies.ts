// The error format and the JSON headers of the receiver, which `telegraf-arc ui` uses too.
import type { FastifyReply } from 'fastify';
import type * as z from 'zod';
import type { HttpError } from '../../../base/http-error.ts';
import { errorReply } from '../fleet-api.ts';

export const JSON_HEADERS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };

export function sendErrorReply({ statusCode, message }: HttpError, reply: FastifyReply): void {
  if (statusCode === 401) reply.header('www-authenticate', 'Bearer');
  if (statusCode === 429 && !reply.hasHeader('retry-after')) reply.header('retry-after', '1');
  // Closing the connection avoids reading the rest of a rejected body.
  void reply
    .code(statusCode)
    .headers({ ...JSON_HEADERS, connection: 'close' })
    .type('application/json; charset=utf-8')
    .send({ error: message });
}

interface JsonResponse<Schema> {
  description: string;
  content: { 'application/json': { schema: Schema } };
}

/** An entry of a route's `schema.response`. */
export function jsonResponse<Schema extends z.ZodType>(
  description: string,
  schema: Schema,
): JsonResponse<Schema> {
  return { description, content: { 'application/json': { schema } } };
}

export function errorResponse(description: string): JsonResponse<typeof errorReply> {
  return jsonResponse(description, errorReply);
}
