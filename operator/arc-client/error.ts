import { NotReady } from '../kube/conditions.ts';

const STATE_OF = {
  ArcUnreachable: 'waiting',
  ArcSlow: 'waiting',
  ArcRateLimited: 'waiting',
  ArcUnavailable: 'waiting',
  ArcFailed: 'waiting',
  ArcUnauthorized: 'stalled',
  ArcRefused: 'stalled',
  ArcUntrusted: 'stalled',
  ArcReplyTooLarge: 'stalled',
  NotArc: 'stalled',
} as const;

export type ArcErrorReason = keyof typeof STATE_OF;

/**
 * A call to Arc that did not succeed. Left uncaught, it becomes the resource's condition,
 * so its message is safe to show and stays the same from one attempt to the next.
 */
export class ArcError extends NotReady {
  override name = 'ArcError';
  declare readonly reason: ArcErrorReason;
  readonly state: 'waiting' | 'stalled';
  /** The HTTP status, if Arc itself refused the call. */
  readonly status: number | undefined;
  /** Arc's own error message. */
  readonly detail: string | undefined;

  constructor(reason: ArcErrorReason, message: string, refusal?: { status: number; detail: string }) {
    super(reason, message);
    this.state = STATE_OF[reason];
    this.status = refusal?.status;
    this.detail = refusal?.detail;
  }
}

export function hasArcStatus(error: unknown, ...statuses: number[]): error is ArcError {
  return error instanceof ArcError && error.status !== undefined && statuses.includes(error.status);
}

/** For `.catch()`: turns these statuses into undefined, and rethrows anything else. */
export function ignoringArc(...statuses: number[]): (error: unknown) => undefined {
  return (error) => {
    if (hasArcStatus(error, ...statuses)) return undefined;
    throw error;
  };
}

export function reasonOfStatus(status: number): ArcErrorReason {
  if (status === 401) return 'ArcUnauthorized';
  if (status === 429) return 'ArcRateLimited';
  if (status === 408 || status === 504) return 'ArcSlow';
  if (status === 502 || status === 503) return 'ArcUnavailable';
  return status >= 500 ? 'ArcFailed' : 'ArcRefused';
}

/** Gives only the error's code: its text can quote a certificate or a reply of whatever listens there. */
export function networkFailure(origin: string, error: unknown): ArcError {
  const code = error instanceof Error && 'code' in error ? String(error.code) : 'no valid reply';
  if (/CERT|UNABLE_TO_VERIFY/.test(code)) {
    return new ArcError(
      'ArcUntrusted',
      `The certificate of ${origin} is not trusted (${code}). Check its names, its dates and the CA.`,
    );
  }
  return new ArcError('ArcUnreachable', `Cannot reach Arc at ${origin} (${code}).`);
}
