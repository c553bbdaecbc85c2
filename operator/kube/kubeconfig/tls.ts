import { readFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { checkServerIdentity, getCACertificates } from 'node:tls';
import { certificateOf, type KeyPair } from '../../base/certificate.ts';
import type { TlsOptions } from '../transport.ts';
import type { Cluster, User } from './schema.ts';

/** As in Go: the system's store is the default, and an intermediate certificate is a valid root. */
export function trustedRoots(ca: string | undefined): TlsOptions {
  if (ca?.includes('-----BEGIN CERTIFICATE-----') === false)
    throw new Error('the certificate authority holds no PEM certificate');
  return {
    ca: ca ?? [...getCACertificates('default'), ...getCACertificates('system')],
    allowPartialTrustChain: true,
  };
}

export function readAuthority(cluster: Cluster): Promise<string | undefined> {
  return dataOrFile(cluster['certificate-authority-data'], cluster['certificate-authority']);
}

export function serverTrust(cluster: Cluster, ca: string | undefined): TlsOptions {
  const name = cluster['tls-server-name'];
  return {
    ...trustedRoots(ca),
    rejectUnauthorized: !cluster['insecure-skip-tls-verify'],
    ...(name && {
      // SNI cannot carry an IP address.
      servername: isIP(name) ? undefined : name,
      checkServerIdentity: (_host, certificate) => checkServerIdentity(name, certificate),
    }),
  };
}

export async function readClientCertificate(user: User): Promise<KeyPair | undefined> {
  const cert = await dataOrFile(user['client-certificate-data'], user['client-certificate']);
  if (cert === undefined) return undefined;
  const pair = { cert, key: (await dataOrFile(user['client-key-data'], user['client-key'])) ?? '' };
  if (certificateOf(pair)) return pair;
  throw new Error('the client certificate and its key are not a matching pair in PEM');
}

async function dataOrFile(data: string | undefined, file: string | undefined): Promise<string | undefined> {
  return data ?? (file && readFile(file, 'utf8'));
}
