// The authentication and TLS settings of a monitor's endpoint. Values go into the config, so no file is named.
import { X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { messageOf } from '../../../base/errors.ts';
import { Rejection } from '../sources.ts';
import type { Endpoint, KeySelector } from './monitor-schema.ts';

const SERVICE_ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';
export const TOKEN_FILE = `${SERVICE_ACCOUNT}/token`;
export const CLUSTER_CA_FILE = `${SERVICE_ACCOUNT}/ca.crt`;

/** Reads from the monitor's own namespace. Undefined if the object or the key is missing. */
export type KeyReader = (
  kind: 'Secret' | 'ConfigMap',
  name: string,
  key: string,
) => Promise<string | undefined>;

type Reference = { secret?: KeySelector; configMap?: KeySelector } | undefined;
type Read = (reference: Reference) => Promise<string | undefined>;

export async function buildCredentials(endpoint: Endpoint, readKey: KeyReader): Promise<object> {
  const { basicAuth, oauth2, tlsConfig } = endpoint;
  const read: Read = (reference) => readReference(reference, readKey);
  return {
    authorization: await buildAuthorization(endpoint, read),
    basic_auth: basicAuth && {
      username: await read({ secret: basicAuth.username }),
      password: await read({ secret: basicAuth.password }),
    },
    oauth2: oauth2 && {
      client_id: await read(oauth2.clientId),
      client_secret: await read({ secret: oauth2.clientSecret }),
      token_url: oauth2.tokenUrl,
      scopes: oauth2.scopes,
      endpoint_params: oauth2.endpointParams,
    },
    tls_config: tlsConfig && (await buildTls(tlsConfig, read)),
  };
}

async function readReference(
  { secret, configMap }: Reference = {},
  readKey: KeyReader,
): Promise<string | undefined> {
  const selector = secret ?? configMap;
  if (!selector) return undefined;
  const kind = secret ? 'Secret' : 'ConfigMap';
  const value = await readKey(kind, selector.name, selector.key);
  // Editors and `echo` add a line break, which no header may contain.
  if (value !== undefined || selector.optional) return value?.replace(/\r?\n$/, '');
  throw new Rejection(`Create ${kind} ${selector.name} with the key "${selector.key}" in its namespace.`);
}

async function buildAuthorization(endpoint: Endpoint, read: Read): Promise<object | undefined> {
  const { authorization, bearerTokenSecret, bearerTokenFile } = endpoint;
  const credentials = await read({ secret: authorization?.credentials ?? bearerTokenSecret });
  if (credentials !== undefined) return { type: authorization?.type, credentials };
  return bearerTokenFile === undefined ? undefined : { credentials_file: bearerTokenFile };
}

async function buildTls(tls: NonNullable<Endpoint['tlsConfig']>, read: Read): Promise<object> {
  const [ca, cert, key] = [await read(tls.ca), await read(tls.cert), await read({ secret: tls.keySecret })];
  const problem = pemProblem({ ca, cert, key });
  if (problem) throw new Rejection(`tlsConfig needs certificates and a matching key in PEM: ${problem}.`);
  return {
    ca,
    cert,
    key,
    ca_file: tls.caFile,
    server_name: tls.serverName,
    insecure_skip_verify: tls.insecureSkipVerify,
    min_version: tls.minVersion,
    max_version: tls.maxVersion,
  };
}

/** promtool does not parse these, and a bad one would fail the whole reload. */
export function pemProblem({
  ca,
  cert,
  key,
}: {
  ca?: string;
  cert?: string;
  key?: string;
}): string | undefined {
  try {
    if (ca !== undefined) new X509Certificate(ca);
    createSecureContext({ cert, key });
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}
