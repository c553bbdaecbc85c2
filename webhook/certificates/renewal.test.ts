import { X509Certificate } from 'node:crypto';
import { expect, test } from 'vitest';
import { issueCertificate } from '../../operator/base/certificate.ts';
import { DAY } from '../../operator/base/time.ts';
import { LIFETIME_MS, needsRenewal, OVERLAP_MS, trustBundle } from './renewal.ts';

const now = Date.UTC(2030, 0, 1);
const hosts = ['webhook.system.svc', '127.0.0.1'];
const issue = () => issueCertificate({ hosts, now, lifetimeMs: LIFETIME_MS });
const [earlier, current] = (await Promise.all([issue(), issue()])).map(({ cert }) => cert);
const certificate = new X509Certificate(current);

test('a certificate is renewed with a third of its life left, or for a new name', () => {
  expect(needsRenewal(certificate, hosts, now + 240 * DAY)).toBe(false);
  expect(needsRenewal(certificate, hosts, now + 245 * DAY)).toBe(true);
  expect(needsRenewal(certificate, ['other.system.svc'], now)).toBe(true);
});

test('the earlier certificate stays trusted during the overlap, and no longer', () => {
  const both = trustBundle(certificate, earlier, now);
  expect(both).toBe(current + earlier);
  expect(trustBundle(certificate, both, now + OVERLAP_MS - 1)).toBe(both);
  expect(trustBundle(certificate, both, now + OVERLAP_MS)).toBe(current);
});
