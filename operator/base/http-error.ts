/** An error reply. The message is sent to the client, so it names the cause and the fix. */
export class HttpError extends Error {
  readonly statusCode: number;

  constructor(statusCode: number, message: string) {
    super(message);
    this.statusCode = statusCode;
  }
}

/** Undefined for an unexpected error, whose message is not meant for the client. */
export function asHttpError(error: unknown): HttpError | undefined {
  if (error instanceof HttpError) return error;
  // Fastify's own errors, and those of a request stream that it was reading, have a status code.
  const isClientError = error instanceof Error && 'statusCode' in error && Number(error.statusCode) < 500;
  return isClientError ? new HttpError(Number(error.statusCode), error.message) : undefined;
}
