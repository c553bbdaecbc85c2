import * as z from 'zod';
import { SECOND } from '../base/time.ts';
import { ignoringArc } from './error.ts';
import { instant, listOf } from './fields.ts';
import type { ArcHttp } from './http.ts';

const PATH = '/api/v1/auth/tokens';

/** In front of a description. Arc stores it with the permissions in one step, so no crash can lose it. */
const SUSPENDED_MARK = '[writes suspended] ';

export type ArcPermission = 'read' | 'write' | 'delete' | 'admin';

export const tokenInfo = z
  .object({
    id: z.int(),
    name: z.string(),
    description: z.string().default(''),
    permissions: listOf(z.string()),
    enabled: z.boolean(),
    created_at: instant,
    expires_at: instant.nullish(),
  })
  .transform(({ created_at, expires_at, description, permissions, ...token }) => {
    const isMarked = description.startsWith(SUSPENDED_MARK);
    const isWriteSuspended = isMarked && !permissions.includes('write');
    return {
      ...token,
      description: isMarked ? description.slice(SUSPENDED_MARK.length) : description,
      permissions: isWriteSuspended ? [...permissions, 'write'] : permissions,
      isWriteSuspended,
      createdAt: created_at,
      expiresAt: expires_at ?? undefined,
    };
  });

/** Times are milliseconds since the epoch. A revoked token is not `enabled`. A suspended one still lists `write`. */
export type TokenInfo = z.infer<typeof tokenInfo>;

export interface TokenSettings {
  name: string;
  description?: string;
  permissions: readonly ArcPermission[];
  /** From now. Once set, an expiry can be moved but not removed. */
  expiresInMs?: number;
}

const success = z.object({ success: z.literal(true) });

export class Tokens {
  readonly #http: ArcHttp;

  constructor(http: ArcHttp) {
    this.#http = http;
  }

  async list(): Promise<TokenInfo[]> {
    const reply = z.object({ tokens: listOf(tokenInfo) });
    return (await this.#http.call({ method: 'GET', path: PATH }, reply)).tokens;
  }

  /** Returns the value, which Arc never shows again. It gives no id, and answers a taken name with 500. */
  async create(settings: TokenSettings): Promise<string> {
    const reply = z.object({ token: z.string().min(1) });
    return (await this.#http.call({ method: 'POST', path: PATH, body: bodyOf(settings) }, reply)).token;
  }

  async update(id: number, changes: Partial<TokenSettings>): Promise<void> {
    await this.#http.call({ method: 'PATCH', path: `${PATH}/${id}`, body: bodyOf(changes) }, success);
  }

  /** A suspended token gets 403 for writes, and keeps its other permissions. */
  async setWriteSuspended({ id, description, permissions }: TokenInfo, isSuspended: boolean): Promise<void> {
    const body = isSuspended
      ? {
          description: SUSPENDED_MARK + description,
          permissions: permissions.filter((name) => name !== 'write'),
        }
      : { description, permissions };
    await this.#http.call({ method: 'PATCH', path: `${PATH}/${id}`, body }, success).catch(ignoringArc(404));
  }

  /** The value stops working immediately, and the name is free again. Succeeds if the token is gone already. */
  async delete(id: number): Promise<void> {
    await this.#http.call({ method: 'DELETE', path: `${PATH}/${id}` }, success).catch(ignoringArc(404));
  }
}

function bodyOf({ expiresInMs, ...settings }: Partial<TokenSettings>): object {
  if (expiresInMs === undefined) return settings;
  return { ...settings, expires_in: `${Math.ceil(expiresInMs / SECOND)}s` };
}
