import type { ConnectionOptions } from 'node:tls';
import { Agent, ProxyAgent, WebSocket, type Dispatcher } from 'undici';
import { parseJson } from '../base/json.ts';
import { SECOND } from '../base/time.ts';
import { ApiError } from './api-error.ts';
import type { Authentication } from './login.ts';
import { OPERATOR_NAME } from './names.ts';
import { readReply, type Reading, type Reply } from './reply.ts';

const DEFAULT_TIMEOUT_MS = 15 * SECOND;

export type TlsOptions = Pick<
  ConnectionOptions,
  | 'ca'
  | 'cert'
  | 'key'
  | 'servername'
  | 'rejectUnauthorized'
  | 'checkServerIdentity'
  | 'allowPartialTrustChain'
>;

export interface Credentials extends Authentication {
  server: string;
  proxy?: string;
  /** That of the kubeconfig's context, or the pod's own. */
  namespace?: string;
  tls: TlsOptions;
  /** The headers that make the API server act as another user. */
  impersonation?: Record<string, string[]>;
  /** For requests that set none. 0 is no limit. */
  timeoutMs?: number;
}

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

export function createDispatcher(proxy: string | undefined, tls: TlsOptions): Dispatcher {
  // Under HTTP/2 one frozen connection would swallow every request, retries included.
  const pooling = { allowH2: false, keepAliveTimeout: 30 * SECOND };
  if (!proxy) return new Agent({ ...pooling, connect: tls });
  // kubectl verifies an https proxy with the cluster's CA.
  const proxyTls = proxy.startsWith('https:')
    ? { ca: tls.ca, rejectUnauthorized: tls.rejectUnauthorized }
    : undefined;
  return new ProxyAgent({ ...pooling, uri: proxy, requestTls: tls, proxyTls });
}

/** Authenticated HTTP to the API server, over pooled connections. */
export class Transport {
  readonly #credentials: Credentials;
  readonly #origin: string;
  readonly #pathPrefix: string;
  #dispatcher: Dispatcher;
  /** The rotating client certificate that the dispatcher presents. */
  #certificate: string | undefined;

  constructor(credentials: Credentials) {
    const { origin, pathname } = new URL(credentials.server);
    this.#credentials = credentials;
    this.#origin = origin;
    this.#pathPrefix = pathname.replace(/\/$/, '');
    this.#dispatcher = createDispatcher(credentials.proxy, credentials.tls);
  }

  /** Returns any reply, whatever its status. */
  async exchange(request: ApiRequest): Promise<Reply> {
    const {
      method,
      path,
      query,
      body,
      timeoutMs = this.#credentials.timeoutMs ?? DEFAULT_TIMEOUT_MS,
    } = request;
    const options = {
      origin: this.#origin,
      path: this.#pathPrefix + path + queryString(query),
      method,
      headers: {
        accept: 'application/json',
        'content-type': 'application/json',
        'user-agent': OPERATOR_NAME,
        authorization: await this.#authenticate(),
        ...this.#credentials.impersonation,
        ...request.headers,
      },
      body: body === undefined ? undefined : JSON.stringify(body),
      headersTimeout: timeoutMs,
      bodyTimeout: timeoutMs,
    };
    const reply = await readReply(this.#dispatcher, options, request);
    if (reply.statusCode === 401) this.#credentials.forget?.();
    return reply;
  }

  /** Returns the body of a successful reply. */
  async send(request: ApiRequest): Promise<string> {
    const { statusCode, headers, text } = await this.exchange(request);
    if (statusCode < 300) return text;
    // A proxy's error response may not be JSON.
    throw new ApiError(statusCode, parseJson(text), Number(headers['retry-after']) || 0);
  }

  /** A GET whose reply is returned unread, whatever its status. The caller must consume the body. */
  async stream(
    path: string,
    options: Pick<Dispatcher.RequestOptions, 'signal' | 'headersTimeout' | 'bodyTimeout'>,
    headers: Record<string, string>,
  ): Promise<Dispatcher.ResponseData> {
    const authorization = await this.#authenticate();
    const reply = await this.#dispatcher.request({
      ...options,
      origin: this.#origin,
      path: this.#pathPrefix + path,
      method: 'GET',
      headers: { 'user-agent': OPERATOR_NAME, authorization, ...this.#credentials.impersonation, ...headers },
    });
    if (reply.statusCode === 401) this.#credentials.forget?.();
    return reply;
  }

  /** For streams such as a port forward. The socket is still connecting when it is returned. */
  async openSocket(path: string, protocol: string): Promise<WebSocket> {
    const authorization = await this.#authenticate();
    const { impersonation } = this.#credentials;
    return new WebSocket(this.#origin + this.#pathPrefix + path, {
      protocols: [protocol],
      headers: { 'user-agent': OPERATOR_NAME, ...(authorization && { authorization }) },
      // WebSocket would join the groups with commas, which the API server reads as one group.
      dispatcher: this.#dispatcher.compose(
        (dispatch) => (options, handler) =>
          dispatch({ ...options, headers: { ...(options.headers as object), ...impersonation } }, handler),
      ),
    });
  }

  close(): Promise<void> {
    return this.#dispatcher.destroy();
  }

  /** Returns the Authorization header. A new client certificate needs new connections. */
  async #authenticate(): Promise<string | undefined> {
    const credentials = this.#credentials;
    const authorization = await credentials.authorization();
    const pair = await credentials.certificate?.();
    if (pair && pair.cert !== this.#certificate) {
      this.#dispatcher.close().catch(() => undefined);
      this.#dispatcher = createDispatcher(credentials.proxy, { ...credentials.tls, ...pair });
      this.#certificate = pair.cert;
    }
    return authorization;
  }
}

function queryString(query: ApiRequest['query'] = {}): string {
  const pairs = Object.entries(query).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}=${encodeURIComponent(value)}`,
  );
  return pairs.length > 0 ? `?${pairs.join('&')}` : '';
}
