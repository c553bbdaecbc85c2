// The auth provider `oidc`. client-node's sends no client secret, and does not save a rotated refresh token,
// which would log kubectl out.
import { readFile, rm, writeFile } from 'node:fs/promises';
import { isMap, isSeq } from 'yaml';
import * as z from 'zod';
import { parseJson } from '../../base/json.ts';
import { SECOND } from '../../base/time.ts';
import type { Login } from '../login.ts';
import { createDispatcher } from '../transport.ts';
import { readDocument } from './files.ts';
import { proxyFor } from './proxy.ts';
import type { User } from './schema.ts';
import { trustedRoots } from './tls.ts';

const EXPIRY_MARGIN_MS = 10 * SECOND;
const TIMEOUT_MS = 30 * SECOND;

type Settings = Record<string, string | undefined>;

const claims = z.object({ exp: z.number() });
const discovery = z.object({ token_endpoint: z.url() });
const tokens = z.object({ id_token: z.string(), refresh_token: z.string().optional() });

export function oidcLogin(config: Settings, origin: User['origin']): () => Promise<Login> {
  const missing = ['idp-issuer-url', 'client-id'].find((key) => !config[key]);
  if (missing) throw new Error(`the auth provider oidc needs ${missing}`);
  let settings = config;
  return async () => {
    if (expiryOf(settings['id-token']) <= Date.now()) {
      const refreshed = await refresh(settings);
      settings = { ...settings, ...refreshed };
      if (origin) await save(origin, refreshed);
    }
    const { 'id-token': token = '' } = settings;
    return { authorization: `Bearer ${token}`, expiresAt: expiryOf(token) };
  };
}

function expiryOf(token = ''): number {
  const payload = Buffer.from(token.split('.')[1] ?? '', 'base64url').toString();
  return (claims.safeParse(parseJson(payload)).data?.exp ?? 0) * SECOND - EXPIRY_MARGIN_MS;
}

async function refresh(settings: Settings): Promise<Settings> {
  const {
    'idp-issuer-url': issuer = '',
    'client-id': id = '',
    'client-secret': secret,
    'refresh-token': token,
  } = settings;
  if (!token) throw new Error('the OIDC id-token has expired, and there is no refresh-token: log in again');
  const ca = await issuerCa(settings);
  const { token_endpoint: url } = await call(
    `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`,
    discovery,
    { ca },
  );
  const form = { grant_type: 'refresh_token', refresh_token: token };
  const basic = `Basic ${btoa([id, secret ?? ''].map(encodeURIComponent).join(':'))}`;
  // As in Go's oauth2: providers differ in where they take the client's credentials.
  const reply = await call(url, tokens, { ca, form, authorization: basic }).catch(() =>
    call(url, tokens, { ca, form: { ...form, client_id: id, ...(secret && { client_secret: secret }) } }),
  );
  return { 'id-token': reply.id_token, 'refresh-token': reply.refresh_token ?? token };
}

async function issuerCa(settings: Settings): Promise<string | undefined> {
  const { 'idp-certificate-authority': file, 'idp-certificate-authority-data': data } = settings;
  return data ? Buffer.from(data, 'base64').toString() : file && readFile(file, 'utf8');
}

async function call<T>(
  address: string,
  schema: z.ZodType<T>,
  { ca, form, authorization }: { ca?: string; form?: Record<string, string>; authorization?: string },
): Promise<T> {
  const url = new URL(address);
  const dispatcher = createDispatcher(proxyFor(url), trustedRoots(ca));
  try {
    const { statusCode, body } = await dispatcher.request({
      origin: url.origin,
      path: url.pathname + url.search,
      method: form ? 'POST' : 'GET',
      headers: { authorization, 'content-type': form && 'application/x-www-form-urlencoded' },
      body: form && new URLSearchParams(form).toString(),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const { data } = schema.safeParse(parseJson(await body.text()));
    if (data) return data;
    throw new Error(`cannot refresh the OIDC token: ${address} answered ${statusCode}. Log in again`);
  } finally {
    await dispatcher.destroy();
  }
}

/** Takes the lock that kubectl takes. */
async function save({ file, name }: NonNullable<User['origin']>, changes: Settings): Promise<void> {
  await writeFile(`${file}.lock`, '', { flag: 'wx' });
  try {
    const document = await readDocument(file);
    const users = document?.get('users');
    const entry = isSeq(users) && users.items.find((item) => isMap(item) && item.get('name') === name);
    if (!document || !isMap(entry)) return;
    for (const [key, value] of Object.entries(changes))
      entry.setIn(['user', 'auth-provider', 'config', key], value);
    await writeFile(file, document.toString({ lineWidth: 0 }));
  } finally {
    await rm(`${file}.lock`);
  }
}
