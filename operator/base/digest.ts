import { hash } from 'node:crypto';

/** A short fingerprint of a text or of JSON data, valid in names and label values. */
export function digest(value: unknown, length = 16): string {
  return hash('sha256', typeof value === 'string' ? value : JSON.stringify(value)).slice(0, length);
}
