// The Secret of an ArcToken.
import { API_GROUP } from '../../kube/names.ts';
import { encodeSecretData, secretValue, type ObjectName, type Secret } from '../../kube/objects.ts';
import { endpointsOf } from './names.ts';
import type { Permission } from './permissions.ts';
import type { Arc } from './schema.ts';

const TOKEN_NAME_ANNOTATION = `${API_GROUP}/token-name`;

export interface Credential {
  /** The token's name in Arc. */
  tokenName: string;
  token: string;
  url: string;
  database: string;
  ca?: string;
}

/** A token that only reads is sent to the readers of a cluster. */
export function urlFor(arc: Arc, permissions: readonly Permission[]): string {
  const { write, query } = endpointsOf(arc);
  return permissions.every((permission) => permission === 'read') ? query : write;
}

export function buildTokenSecret({ namespace, name }: ObjectName, credential: Credential): Secret {
  const { tokenName, ca, ...values } = credential;
  return {
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { namespace, name, annotations: { [TOKEN_NAME_ANNOTATION]: tokenName } },
    data: encodeSecretData({ ...values, ...(ca && { 'ca.crt': ca }) }),
  };
}

export function credentialIn(secret: Secret | undefined): Credential | undefined {
  const tokenName = secret?.metadata.annotations?.[TOKEN_NAME_ANNOTATION];
  const [token, url, database = '', ca] = ['token', 'url', 'database', 'ca.crt'].map((key) =>
    secretValue(secret, key),
  );
  return tokenName && token && url ? { tokenName, token, url, database, ca } : undefined;
}
