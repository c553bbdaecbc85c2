// The admin token of a managed Arc. Arc prints its bootstrap token to its log, which more people can
// read than a Secret. So that one is used once, to create the real one, and is then revoked.
import { randomBytes, randomUUID } from 'node:crypto';
import type { ArcClient } from '../../../arc-client/index.ts';
import { secretValue, type Secret } from '../../../kube/objects.ts';

export const BOOTSTRAP_KEY = 'bootstrap-token';
export const FORCE_KEY = 'force-bootstrap';

const ADMIN_NAME_PREFIX = 'telegraf-arc-admin_';

export interface AdminKeys {
  token?: string;
  /** What Arc turns into a token when it starts on an empty volume, or when forced. */
  bootstrap: string;
  /** Makes Arc add the bootstrap token at its next start, although it has others. */
  isForced: boolean;
}

interface Verified {
  token: string;
  id: number;
}

export function randomToken(): string {
  return randomBytes(32).toString('base64url');
}

/** What is missing, or is text that Arc would not take, is made anew. */
export function adminKeysIn(secret: Secret | undefined): AdminKeys {
  const [token, bootstrap = randomToken()] = ['token', BOOTSTRAP_KEY].map(
    (key) => /^[!-~]{32,256}$/.exec(secretValue(secret, key)?.trim() ?? '')?.[0],
  );
  return { token, bootstrap, isForced: secretValue(secret, FORCE_KEY) === 'true' };
}

export function adminSecretValues({ token, bootstrap, isForced }: AdminKeys): Record<string, string> {
  return { ...(token && { token }), [BOOTSTRAP_KEY]: bootstrap, [FORCE_KEY]: String(isForced) };
}

export interface AdminAccess {
  connect(token: string): ArcClient;
  /** Writes the Secret. */
  store(keys: AdminKeys): Promise<unknown>;
}

/**
 * Gives an admin token that works and is stored, or undefined if Arc accepts neither key.
 * A crash at any step leaves a state from which the next call finishes.
 */
export async function secureAdmin(keys: AdminKeys, access: AdminAccess): Promise<string | undefined> {
  const admin = (await verified(keys.token, access)) ?? (await exchangeBootstrap(keys.bootstrap, access));
  if (!admin) return undefined;
  const wasSetManually = keys.isForced && admin.token === keys.token;
  if (wasSetManually) await access.store({ ...keys, isForced: false });
  const client = access.connect(admin.token);
  for (const { id, name } of await client.tokens.list()) {
    if (!name.startsWith(ADMIN_NAME_PREFIX) || id === admin.id) continue;
    await client.tokens.delete(id);
  }
  return admin.token;
}

async function verified(token: string | undefined, access: AdminAccess): Promise<Verified | undefined> {
  if (token === undefined) return undefined;
  const info = await access.connect(token).verify();
  return info?.permissions.includes('admin') ? { token, id: info.id } : undefined;
}

async function exchangeBootstrap(bootstrap: string, access: AdminAccess): Promise<Verified | undefined> {
  const spent = await verified(bootstrap, access);
  if (!spent) return undefined;
  const { tokens } = access.connect(bootstrap);
  const newName = (): string => ADMIN_NAME_PREFIX + randomUUID();
  // The name marks it for revoking. It also frees `arc-recovery`: while that exists, forcing does nothing.
  await tokens.update(spent.id, { name: newName() });
  const token = await tokens.create({
    name: newName(),
    description: "The operator's own token",
    permissions: ['read', 'write', 'delete', 'admin'],
  });
  await access.store({ token, bootstrap: randomToken(), isForced: false });
  return verified(token, access);
}
