import { readFile } from 'node:fs/promises';
import type { KeyPair } from '../base/certificate.ts';
import { MINUTE } from '../base/time.ts';

/** What identifies a user, until a time in epoch milliseconds. */
export interface Login {
  authorization?: string;
  certificate?: KeyPair;
  expiresAt: number;
}

export interface Authentication {
  /** The current Authorization header. */
  authorization(): Promise<string | undefined>;
  /** The current client certificate, where that can change. */
  certificate?(): Promise<KeyPair | undefined>;
  /** The API server answered 401, so the next request logs in again. */
  forget?(): void;
}

/** Logs in once for concurrent requests, and again after an expiry, a failure or a 401. */
export function authenticateWith(logIn: () => Promise<Login>): Authentication {
  let pending: Promise<Login> | undefined;
  let current: Login | undefined;
  async function get(): Promise<Login> {
    if (current && current.expiresAt > Date.now()) return current;
    pending ??= logIn().finally(() => (pending = undefined));
    return (current = await pending);
  }
  return {
    authorization: async () => (await get()).authorization,
    // It belongs to the login that `authorization` has just returned, even if that has expired since.
    certificate: async () => (current ?? (await get())).certificate,
    forget: () => (current = undefined),
  };
}

/** The file is read again each minute, because tokens rotate. */
export async function loginFromFile(file: string): Promise<Login> {
  const token = (await readFile(file, 'utf8')).trim();
  if (!token) throw new Error(`the token file ${file} is empty`);
  return { authorization: `Bearer ${token}`, expiresAt: Date.now() + MINUTE };
}
