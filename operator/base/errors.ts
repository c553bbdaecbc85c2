/** A mistake that the user can fix. The command line prints its message without a stack. */
export class UsageError extends Error {
  override name = 'UsageError';
}

/** The text of anything thrown, with the cause that network errors hide their detail in. */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  const cause = error.cause === undefined ? '' : messageOf(error.cause);
  return error.message.includes(cause) ? error.message : `${error.message}: ${cause}`;
}
