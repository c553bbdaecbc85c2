import * as z from 'zod';
import { SECOND } from '../base/time.ts';

const statusSchema = z.object({
  code: z.number().optional(),
  reason: z.string().optional(),
  message: z.string().optional(),
  details: z.object({ retryAfterSeconds: z.number().optional() }).optional(),
});

/** An error response from the API server. */
export class ApiError extends Error {
  override name = 'ApiError';
  readonly code: number;
  readonly reason: string | undefined;
  readonly retryAfterMs: number;

  /** `status` is a Status object, or whatever a proxy sent in its place. */
  constructor(code: number, status: unknown, retryAfterSeconds = 0) {
    const known = statusSchema.safeParse(status).data ?? {};
    super(known.message ?? `the API server answered ${code}`);
    this.code = known.code ?? code;
    this.reason = known.reason;
    this.retryAfterMs = (known.details?.retryAfterSeconds ?? retryAfterSeconds) * SECOND;
  }
}

export function hasStatus(error: unknown, ...codes: number[]): error is ApiError {
  return error instanceof ApiError && codes.includes(error.code);
}

/** For `.catch()`: turns these statuses into undefined, and throws anything else again. */
export function ignoring(...codes: number[]): (error: unknown) => undefined {
  return (error) => {
    if (hasStatus(error, ...codes)) return undefined;
    throw error;
  };
}

/** Nothing can be created in a namespace that is being deleted, and nothing needs to be. */
export function isNamespaceTerminating(error: unknown): boolean {
  return hasStatus(error, 403) && error.message.includes('because it is being terminated');
}

/** How long the server asked the client to wait before retrying. */
export function retryAfterMs(error: unknown): number {
  return error instanceof ApiError ? error.retryAfterMs : 0;
}
