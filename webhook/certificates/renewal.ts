// When the operator's own certificate is replaced, and what the API server trusts meanwhile.
import type { X509Certificate } from 'node:crypto';
import { BACKDATED_MS, covers } from '../../operator/base/certificate.ts';
import { DAY, MINUTE } from '../../operator/base/time.ts';

export const LIFETIME_MS = 365 * DAY;
/** How long the previous certificate stays trusted. Every replica switches to the new one well within this time. */
export const OVERLAP_MS = 10 * MINUTE;
const MAX_TRUSTED = 4;
const PEM = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

/** True when a third of its lifetime is left, or when it lacks a name that the API server will call. */
export function needsRenewal(certificate: X509Certificate, hosts: readonly string[], now: number): boolean {
  const [from, to] = [certificate.validFromDate.getTime(), certificate.validToDate.getTime()];
  return to - now < (to - from) / 3 || !hosts.every((host) => covers(certificate, host));
}

/** The `caBundle` for this certificate. While it is new, replicas may still be serving earlier ones. */
export function trustBundle(current: X509Certificate, stored: string, now: number): string {
  const own = current.toString().trim();
  const trusted: string[] = stored.match(PEM) ?? [];
  const age = now - current.validFromDate.getTime() - BACKDATED_MS;
  const isChanging = age < OVERLAP_MS || !trusted.includes(own);
  const earlier = isChanging ? trusted.filter((pem) => pem !== own) : [];
  return `${[own, ...earlier].slice(0, MAX_TRUSTED).join('\n')}\n`;
}
