// What to do about the tokens of one ArcToken, at one moment.
import { digest } from '../../../base/digest.ts';
import { durationMs } from '../../../base/duration.ts';
import type { ArcToken } from '../../../crd/arc/token-schema.ts';
import { API_GROUP } from '../../../kube/names.ts';
import type { TokenLabel } from './label.ts';

/** Changing its value rotates the token. */
export const ROTATE_ANNOTATION = `${API_GROUP}/rotate`;

type Dated = Pick<TokenLabel, 'issuedAt' | 'settingsDigest'>;

export function settingsDigestOf({ metadata, spec }: ArcToken): string {
  return digest(
    [spec.expiresAfter && durationMs(spec.expiresAfter), metadata.annotations?.[ROTATE_ANNOTATION]],
    8,
  );
}

function after({ issuedAt }: Dated, duration: string | undefined): number {
  return duration === undefined ? Infinity : issuedAt + durationMs(duration);
}

/** Infinity stands for never. */
export function timesOf({ spec }: ArcToken, token: Dated): { rotation: number; expiry: number } {
  return { rotation: after(token, spec.rotateEvery), expiry: after(token, spec.expiresAfter) };
}

export function isDue(resource: ArcToken, current: Dated, now: number): boolean {
  return current.settingsDigest !== settingsDigestOf(resource) || timesOf(resource, current).rotation <= now;
}

export interface Retirement<Token> {
  /** To revoke now. */
  finished: Token[];
  kept: Token[];
  /** When the next overlap ends. */
  nextAt: number;
}

/**
 * `tokens` are oldest first, and `current` is the one in the Secret. A newer one was never stored,
 * so nobody has its value. An older one lasts for one overlap from when its successor was issued.
 */
export function planRetirement<Token extends Dated>(
  { spec }: ArcToken,
  tokens: readonly Token[],
  current: Token | undefined,
  now: number,
): Retirement<Token> {
  const stored = tokens.slice(0, current ? tokens.indexOf(current) + 1 : 0);
  const ends = stored.map((_token, index) => {
    const successor = stored[index + 1];
    return successor ? after(successor, spec.overlap) : Infinity;
  });
  const kept = stored.filter((_token, index) => (ends[index] ?? 0) > now);
  return {
    finished: tokens.filter((token) => !kept.includes(token)),
    kept,
    nextAt: Math.min(...ends.filter((end) => end > now)),
  };
}
