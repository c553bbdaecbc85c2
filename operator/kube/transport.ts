import { Agent, ProxyAgent, WebSocket, type Dispatcher } from 'undici';
import { MINUTE, SECOND } from '../base/time.ts';
import { ApiError } from './api-error.ts';
import type { Credentials } from './credentials.ts';
import { OPERATOR_NAME } from './names.ts';
import { readReply, type Reading, type Reply } from './reply.ts';

const DEFAULT_TIMEOUT_MS = 15 * SECOND;
const TOKEN_LIFE_MS = MINUTE;

export interface ApiRequest extends Reading {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  path: string;
  query?: Record<string, string | number | boolean | undefined>;
  headers?: Record<string, string>;
  /** Sent as JSON. */
  body?: unknown;
  /** The maximum time without data, before the response or during it. */
  timeoutMs?: number;
}

/** Authenticated HTTP to the API server, over pooled connections. */
export class Transport {
  readonly #credentials: Credentials;
  readonly #origin: string;
  readonly #pathPrefix: string;
  readonly #dispatcher: Dispatcher;
  #token?: { header: Promise<string | undefined>; expires: number };

  constructor(credentials: Credentials) {
    const { origin, pathname } = new URL(credentials.server);
    this.#credentials = credentials;
    this.#origin = origin;
    this.#pathPrefix = pathname.replace(/\/$/, '');
    // Under HTTP/2 one frozen connection would swallow every request, retries included.
    const pooling = { allowH2: false, keepAliveTimeout: 30 * SECOND };
    this.#dispatcher = credentials.proxy
      ? new ProxyAgent({ ...pooling, uri: credentials.proxy, requestTls: credentials.tls })
      : new Agent({ ...pooling, connect: credentials.tls });
  }

  /** Returns any reply, whatever its status. */
  async exchange(request: ApiRequest): Promise<Reply> {
    const { method, path, query, body, timeoutMs = DEFAULT_TIMEOUT_MS } = request;
    const options = {
      origin: this.#origin,
      path: this.#pathPrefix + path + queryString(query),
      method,
      headers: {
        accept: 'application/json',
        'content-type': 'application/json',
        'user-agent': OPERATOR_NAME,
        authorization: await this.#authorization(),
        ...request.headers,
      },
      body: body === undefined ? undefined : JSON.stringify(body),
      headersTimeout: timeoutMs,
      bodyTimeout: timeoutMs,
    };
    const reply = await readReply(this.#dispatcher, options, request);
    if (reply.statusCode === 401) this.#token = undefined;
    return reply;
  }

  /** Returns the body of a successful reply. */
  async send(request: ApiRequest): Promise<string> {
    const { statusCode, headers, text } = await this.exchange(request);
    if (statusCode < 300) return text;
    throw new ApiError(statusCode, parseOrIgnore(text), Number(headers['retry-after']) || 0);
  }

  /** A GET whose reply is returned unread, whatever its status. The caller must consume the body. */
  async stream(
    path: string,
    options: Pick<Dispatcher.RequestOptions, 'signal' | 'headersTimeout' | 'bodyTimeout'>,
    headers: Record<string, string>,
  ): Promise<Dispatcher.ResponseData> {
    const reply = await this.#dispatcher.request({
      ...options,
      origin: this.#origin,
      path: this.#pathPrefix + path,
      method: 'GET',
      headers: { 'user-agent': OPERATOR_NAME, authorization: await this.#authorization(), ...headers },
    });
    if (reply.statusCode === 401) this.#token = undefined;
    return reply;
  }

  /** For streams such as a port forward. The socket is still connecting when it is returned. */
  async openSocket(path: string, protocol: string): Promise<WebSocket> {
    const authorization = await this.#authorization();
    return new WebSocket(this.#origin + this.#pathPrefix + path, {
      protocols: [protocol],
      headers: { 'user-agent': OPERATOR_NAME, ...(authorization && { authorization }) },
      dispatcher: this.#dispatcher,
    });
  }

  close(): Promise<void> {
    return this.#dispatcher.destroy();
  }

  #authorization(): Promise<string | undefined> {
    if (!this.#token || this.#token.expires < Date.now()) {
      const header = this.#credentials.authorization();
      this.#token = { header, expires: Date.now() + TOKEN_LIFE_MS };
      header.catch(() => (this.#token = undefined));
    }
    return this.#token.header;
  }
}

/** A proxy's error response may not be JSON. */
function parseOrIgnore(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function queryString(query: ApiRequest['query'] = {}): string {
  const pairs = Object.entries(query).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}=${encodeURIComponent(value)}`,
  );
  return pairs.length > 0 ? `?${pairs.join('&')}` : '';
}
