// A token is `SUBJECT~SIGNATURE`. Every replica derives the same one from the collector's key, so none is
// stored, and the receiver knows the sender before it reads a body.
import { createHmac, timingSafeEqual } from 'node:crypto';

export const OPERATOR_SUBJECT = 'operator';

export const sidecarSubject = (namespace: string, secret: string): string => `pod/${namespace}/${secret}`;
export const workloadSubject = (namespace: string, secret: string): string => `pods/${namespace}/${secret}`;
export const externalSubject = (name: string, version: number): string => `external/${name}/${version}`;

function sign(key: string, subject: string): string {
  return createHmac('sha256', key).update(subject).digest('base64url');
}

export function tokenFor(key: string, subject: string): string {
  return `${subject}~${sign(key, subject)}`;
}

export function sidecarToken(key: string, namespace: string, secretName: string): string {
  return tokenFor(key, sidecarSubject(namespace, secretName));
}

/** The pods of a collector share one Secret. Each appends its uid, which the other pods are not given. */
export function withPodUid(tokenOrSubject: string, uid: string): string {
  return [tokenOrSubject, uid].join('~');
}

/** The subject, with the pod's uid if one was appended. Undefined unless this key signed the token. */
export function identify(key: string, token: string): string | undefined {
  const [subject = '', signature = '', uid] = token.split('~');
  const given = Buffer.from(signature);
  const expected = Buffer.from(sign(key, subject));
  if (given.length !== expected.length || !timingSafeEqual(given, expected)) return undefined;
  return uid === undefined ? subject : withPodUid(subject, uid);
}

/** In the form that Standard Webhooks libraries take. */
export function signingSecretFor(key: string, notification: string): string {
  return `whsec_${createHmac('sha256', key).update(`notification/${notification}`).digest('base64')}`;
}
