import { Agent, ProxyAgent, WebSocket, type Dispatcher } from 'undici';
import { MINUTE, SECOND } from '../base/time.ts';
import { ApiError } from './api-error.ts';
import type { Credentials } from './credentials.ts';
import { OPERATOR_NAME } from './names.ts';

const DEFAULT_TIMEOUT_MS = 15 * SECOND;
const TOKEN_LIFE_MS = MINUTE;

export interface ApiRequest {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  path: string;
  query?: Record<string, string | number | boolean | undefined>;
  headers?: Record<string, string>;
  /** Sent as JSON. */
  body?: unknown;
  /** The longest silence that is allowed, before the reply or inside it. */
  timeoutMs?: number;
  signal?: AbortSignal;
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

  /** Returns any reply, whatever its status. The caller must consume the body. */
  async exchange(request: ApiRequest): Promise<Dispatcher.ResponseData> {
    const { method, path, query, body, signal, timeoutMs = DEFAULT_TIMEOUT_MS } = request;
    const response = await this.#dispatcher.request({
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
      signal,
    });
    if (response.statusCode === 401) this.#token = undefined;
    return response;
  }

  /** Returns the body of a successful reply, which the caller must consume. */
  async send(request: ApiRequest): Promise<Dispatcher.ResponseData['body']> {
    const { statusCode, headers, body } = await this.exchange(request);
    if (statusCode < 300) return body;
    const status = await body.json().catch(() => undefined);
    throw new ApiError(statusCode, status, Number(headers['retry-after']) || 0);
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

function queryString(query: ApiRequest['query'] = {}): string {
  const pairs = Object.entries(query).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}=${encodeURIComponent(value)}`,
  );
  return pairs.length > 0 ? `?${pairs.join('&')}` : '';
}
