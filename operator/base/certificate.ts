import { createPrivateKey, generateKeyPair, randomBytes, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { promisify } from 'node:util';
import { MINUTE } from './time.ts';

/** So that a verifier whose clock is behind accepts a new certificate. */
export const BACKDATED_MS = 5 * MINUTE;

/** PEM texts, named as `node:tls` names them. */
export interface KeyPair {
  cert: string;
  key: string;
}

export interface CertificateRequest {
  /** Host names and IP addresses. */
  hosts: readonly string[];
  now: number;
  lifetimeMs: number;
}

/** A self-signed server certificate, so that no CA key exists which could sign another. */
export async function issueCertificate({ hosts, now, lifetimeMs }: CertificateRequest): Promise<KeyPair> {
  // Loaded late: most starts find a certificate, and never need it.
  const { default: forge } = await import('node-forge');
  const { publicKey, privateKey } = await promisify(generateKeyPair)('rsa', {
    modulusLength: 2048,
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });
  const certificate = forge.pki.createCertificate();
  // The leading 01 keeps the number positive. In the name, it tells two trusted certificates apart.
  certificate.serialNumber = `01${randomBytes(15).toString('hex')}`;
  const name = [{ name: 'commonName', value: `telegraf-arc ${certificate.serialNumber}` }];
  certificate.publicKey = forge.pki.publicKeyFromPem(publicKey);
  certificate.validity = { notBefore: new Date(now - BACKDATED_MS), notAfter: new Date(now + lifetimeMs) };
  certificate.setSubject(name);
  certificate.setIssuer(name);
  const altNames = hosts.map((host) => (isIP(host) ? { type: 7, ip: host } : { type: 2, value: host }));
  certificate.setExtensions([
    { name: 'basicConstraints', cA: false },
    { name: 'extKeyUsage', serverAuth: true },
    { name: 'subjectAltName', altNames },
  ]);
  certificate.sign(forge.pki.privateKeyFromPem(privateKey), forge.md.sha256.create());
  return { cert: forge.pki.certificateToPem(certificate).replaceAll('\r', ''), key: privateKey };
}

/** The certificate of a pair, or undefined if either half is unreadable or they do not belong together. */
export function certificateOf({ cert, key }: KeyPair): X509Certificate | undefined {
  try {
    const certificate = new X509Certificate(cert);
    return certificate.checkPrivateKey(createPrivateKey(key)) ? certificate : undefined;
  } catch {
    return undefined;
  }
}

export function covers(certificate: X509Certificate, host: string): boolean {
  return (isIP(host) ? certificate.checkIP(host) : certificate.checkHost(host)) !== undefined;
}
