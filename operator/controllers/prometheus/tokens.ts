// The bridge's write and read tokens. Prometheus drops a batch that gets a 401, and the kubelet updates each
// pod's Secrets at a different time. So the bridge accepts a token one whole period before clients get it.
import { durationMs } from '../../base/duration.ts';
import { timestamp } from '../../base/time.ts';
import { API_GROUP } from '../../kube/names.ts';
import { encodeSecretData, secretValue, type Secret } from '../../kube/objects.ts';
import { secrets } from '../../kube/types.ts';
import { manifest } from '../../workloads/agent/manifests.ts';
import { objectOf, type Access } from './names.ts';
import type { ArcPrometheus } from './schema.ts';

export const TOKEN_KEY = 'token';
export const ACCESSES: readonly Access[] = ['write', 'read'];

/** On the resource. Changing its value rotates the tokens. On the keys, it is the value that was last seen. */
const ROTATE_ANNOTATION = `${API_GROUP}/rotate`;
const ISSUED_ANNOTATION = `${API_GROUP}/issued`;
const STAGES = ['previous', 'current', 'next'] as const;

export interface TokenPlan {
  /** Every token that the bridge accepts. */
  keys: Secret;
  /** One for each access, with its current token. */
  clientSecrets: Secret[];
  isRotated: boolean;
  nextRotation: number;
  /** The next rotation, or the end of the overlap if that is sooner. */
  nextChange: number;
}

/** The keys of the Secret from which the bridge reads the tokens for this access. */
export function tokenFiles(access: Access): string[] {
  return STAGES.map((stage) => `${access}.${stage}`);
}

export function planTokens(
  { metadata, spec }: ArcPrometheus,
  stored: Secret | undefined,
  { now, newToken }: { now: number; newToken: () => string },
): TokenPlan {
  const [periodMs, overlapMs] = [durationMs(spec.tokens.rotateEvery), durationMs(spec.tokens.overlap)];
  const request = metadata.annotations?.[ROTATE_ANNOTATION] ?? '';
  const last = lastRotationOf(stored);
  const isRotated = last !== undefined && (last.at + periodMs <= now || last.request !== request);
  const issued = last && !isRotated ? last.at : Date.parse(timestamp(now));
  const overlaps = now < issued + overlapMs;

  const data: Record<string, string> = {};
  const clientSecrets = ACCESSES.map((access) => {
    const [previous, current = newToken(), next = newToken()] = STAGES.slice(isRotated ? 1 : 0).map((stage) =>
      secretValue(stored, `${access}.${stage}`),
    );
    Object.assign(data, { [`${access}.current`]: current, [`${access}.next`]: next });
    if (previous && overlaps) data[`${access}.previous`] = previous;
    return manifest(secrets, objectOf(metadata, access), {
      data: encodeSecretData({ [TOKEN_KEY]: current }),
    });
  });
  const annotations = { [ISSUED_ANNOTATION]: timestamp(issued), [ROTATE_ANNOTATION]: request };
  return {
    keys: manifest(secrets, { ...objectOf(metadata, 'keys'), annotations }, { data: encodeSecretData(data) }),
    clientSecrets,
    isRotated,
    nextRotation: issued + periodMs,
    nextChange: issued + (overlaps ? overlapMs : periodMs),
  };
}

function lastRotationOf(stored: Secret | undefined): { at: number; request: string } | undefined {
  const { [ISSUED_ANNOTATION]: issued = '', [ROTATE_ANNOTATION]: request = '' } =
    stored?.metadata.annotations ?? {};
  const at = Date.parse(issued);
  return Number.isNaN(at) ? undefined : { at, request };
}
