import { checkServerIdentity, type ConnectionOptions } from 'node:tls';
import { Agent, errors, type Dispatcher } from 'undici';
import * as z from 'zod';
import { digest } from '../base/digest.ts';
import { shapeOf } from '../base/json.ts';
import { SECOND } from '../base/time.ts';
import { Stalled } from '../kube/conditions.ts';
import { OPERATOR_NAME } from '../kube/names.ts';
import { CircuitBreaker } from './circuit-breaker.ts';
import { ArcError, networkFailure, reasonOfStatus } from './error.ts';

const DEFAULT_TIMEOUT_MS = 10 * SECOND;
const DEFAULT_REPLY_BYTES = 4 * 2 ** 20;
/** A parsed value takes many times the memory of its text, so a reply's limit bounds their number too. */
const BYTES_PER_VALUE = 16;
const MAX_DETAIL = 600;
/** What a proxy returns while the Arc behind it is down or overloaded. */
const PROXY_STATUSES = [408, 429, 502, 503, 504];

const healthReply = z.object({ status: z.literal('ok'), uptime: z.string(), uptime_sec: z.number() });
const refusalReply = z.object({ error: z.string() });

const circuitBreaker = new CircuitBreaker();

export interface ArcEndpoint {
  /** Such as `http://main-arc.observability.svc:8000`. It may end in a path. */
  url: string;
  token: string;
  /** The CA certificate in PEM. Without it, the system's CAs are trusted. */
  ca?: string;
  /** The name on the certificate, where the URL has another, as with a forwarded port. */
  serverName?: string;
  /** Cancels every call. */
  signal?: AbortSignal;
  /** Runs just before each call that changes something, and stops it by throwing. The leader check goes here. */
  beforeWrite?: () => void;
  /** For a whole call, reply included. */
  timeoutMs?: number;
  maxReplyBytes?: number;
}

export interface ArcRequest {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  path: string;
  /** Text and MessagePack bytes are sent unchanged, and anything else as JSON. */
  body?: string | Uint8Array | object;
  database?: string;
  /** For a POST that changes nothing. */
  readOnly?: boolean;
  /** For work that is expected to be slow. Running out of it does not count against the server. */
  timeoutMs?: number;
}

interface Reply {
  status: number;
  json: unknown;
  retryAfterMs: number;
}

/**
 * HTTP to one Arc. A tenant chooses the URL of an external Arc, so until the server has answered
 * `/health` as Arc does it is sent nothing else, and nothing that it says is repeated.
 * Redirects are never followed.
 */
export class ArcHttp {
  readonly #endpoint: ArcEndpoint;
  readonly #origin: string;
  readonly #pathPrefix: string;
  readonly #token: string;
  readonly #circuitKey: string;
  readonly #maxReplyBytes: number;
  readonly #dispatcher: Dispatcher;
  #isArc = false;

  constructor(endpoint: ArcEndpoint) {
    const url = URL.parse(endpoint.url);
    if (!url || !/^https?:$/.test(url.protocol) || url.username + url.password + url.search + url.hash) {
      throw new Stalled('InvalidUrl', "Arc's URL must be http or https, with no user, query or fragment.");
    }
    this.#token = endpoint.token.trim();
    if (!/^[\x20-\x7e]+$/.test(this.#token)) {
      throw new Stalled('InvalidToken', "Arc's token must be one line of printable ASCII.");
    }
    this.#endpoint = endpoint;
    this.#origin = url.origin;
    this.#pathPrefix = url.pathname.replace(/\/+$/, '');
    // With the token in the key, one tenant's rate limit cannot pause another.
    this.#circuitKey = digest([url.href, this.#token]);
    this.#maxReplyBytes = endpoint.maxReplyBytes ?? DEFAULT_REPLY_BYTES;
    this.#dispatcher = new Agent({
      allowH2: false,
      connect: tlsOptions(endpoint),
      maxResponseSize: this.#maxReplyBytes,
      keepAliveMaxTimeout: 4 * SECOND,
    });
  }

  /** Seconds since the server started. */
  async uptime(): Promise<number> {
    const { status, json } = await this.#exchange({ method: 'GET', path: '/health' }, {});
    const health = healthReply.safeParse(json);
    if (status !== 200 || !health.success) throw this.#foreignReply(status);
    this.#isArc = true;
    return health.data.uptime_sec;
  }

  async call<Result>(request: ArcRequest, expected: z.ZodType<Result>): Promise<Result> {
    if (!this.#isArc) await this.uptime();
    if (request.method !== 'GET' && !request.readOnly) this.#endpoint.beforeWrite?.();
    const { status, json } = await this.#exchange(request, {
      authorization: `Bearer ${this.#token}`,
      'content-type': contentTypeOf(request),
      'x-arc-database': request.database,
    });
    if (status >= 300) throw this.#refusal(request, status, json);
    // Parsing would collect every error, and a malicious response can have millions. This stops at the first.
    if (z.validate(expected, json)) return expected.parse(json);
    throw new ArcError(
      'NotArc',
      `The reply of ${this.#origin} to ${describe(request)} is not one that a supported Arc gives.`,
    );
  }

  /** Optional: idle connections close by themselves within seconds. */
  close(): Promise<void> {
    return this.#dispatcher.destroy();
  }

  async #exchange(request: ArcRequest, headers: Record<string, string | undefined>): Promise<Reply> {
    const usualTimeoutMs = this.#endpoint.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    circuitBreaker.check(this.#circuitKey, usualTimeoutMs);
    const timeoutMs = request.timeoutMs ?? usualTimeoutMs;
    const reply = await this.#send(request, headers, timeoutMs).catch((error: unknown) => {
      const isSlow = error instanceof ArcError && error.reason === 'ArcSlow';
      if (isSlow && request.timeoutMs === undefined) circuitBreaker.open(this.#circuitKey, error);
      else circuitBreaker.close(this.#circuitKey);
      throw error;
    });
    if (reply.status === 429) {
      const error = new ArcError('ArcRateLimited', `Arc at ${this.#origin} is limiting the rate of calls.`);
      circuitBreaker.open(this.#circuitKey, error, reply.retryAfterMs);
      throw error;
    }
    circuitBreaker.close(this.#circuitKey);
    return reply;
  }

  async #send(
    { method, path, body }: ArcRequest,
    headers: Record<string, string | undefined>,
    timeoutMs: number,
  ): Promise<Reply> {
    const { signal: caller } = this.#endpoint;
    const deadline = AbortSignal.timeout(Math.ceil(timeoutMs));
    try {
      const response = await this.#dispatcher.request({
        origin: this.#origin,
        path: this.#pathPrefix + path,
        method,
        headers: { accept: 'application/json', 'user-agent': OPERATOR_NAME, ...headers },
        body: typeof body === 'string' || body instanceof Uint8Array ? body : JSON.stringify(body),
        signal: caller ? AbortSignal.any([caller, deadline]) : deadline,
        headersTimeout: 0,
        bodyTimeout: 0,
      });
      const text = await response.body.text();
      if (shapeOf(text).values > this.#maxReplyBytes / BYTES_PER_VALUE) {
        throw new errors.ResponseExceededMaxSizeError();
      }
      return {
        status: response.statusCode,
        json: parseExactly(text),
        retryAfterMs: (Number(response.headers['retry-after']) || 0) * SECOND,
      };
    } catch (error) {
      caller?.throwIfAborted();
      if (deadline.aborted || error instanceof errors.ConnectTimeoutError) {
        throw new ArcError('ArcSlow', `Arc at ${this.#origin} did not answer in time.`);
      }
      if (error instanceof errors.ResponseExceededMaxSizeError) {
        throw new ArcError('ArcReplyTooLarge', `The reply of ${this.#origin} is too large to read.`);
      }
      throw networkFailure(this.#origin, error);
    }
  }

  #refusal(request: ArcRequest, status: number, json: unknown): ArcError {
    const said = refusalReply.safeParse(json);
    if (status < 400 || !said.success) return this.#foreignReply(status);
    const detail = said.data.error.replaceAll(this.#token, '[token]').slice(0, MAX_DETAIL);
    const message = `Arc answered ${status} to ${describe(request)}: ${detail}`;
    return new ArcError(reasonOfStatus(status), message, { status, detail });
  }

  #foreignReply(status: number): ArcError {
    if (PROXY_STATUSES.includes(status) || (this.#isArc && status >= 500)) {
      return new ArcError('ArcUnavailable', `Arc at ${this.#origin} is not available.`);
    }
    const hint = status >= 300 && status < 400 ? ' It redirects, and redirects are not followed.' : '';
    return new ArcError('NotArc', `${this.#origin} does not answer as Arc does.${hint} Check the URL.`);
  }
}

function contentTypeOf({ body }: ArcRequest): string {
  if (body instanceof Uint8Array) return 'application/msgpack';
  return typeof body === 'string' ? 'text/plain' : 'application/json';
}

function describe({ method, path }: ArcRequest): string {
  return `${method} ${path.replace(/\?.*/, '')}`;
}

function tlsOptions({ ca, serverName }: ArcEndpoint): ConnectionOptions {
  if (!serverName) return { ca };
  return { ca, checkServerIdentity: (_host, certificate) => checkServerIdentity(serverName, certificate) };
}

/** JSON, with integers that a number would round kept as bigints. Undefined if it is not JSON. */
function parseExactly(text: string): unknown {
  const keepExact = (_key: string, value: unknown, { source = '' }: { source?: string } = {}): unknown =>
    typeof value === 'number' && !Number.isSafeInteger(value) && /^-?\d+$/.test(source)
      ? BigInt(source)
      : value;
  try {
    return JSON.parse(text, /\d{16}/.test(text) ? keepExact : undefined);
  } catch {
    return undefined;
  }
}
