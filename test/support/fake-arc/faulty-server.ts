import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { freePort } from '../../../hack/control-plane/waiting.ts';

export interface Call {
  method: string;
  /** With its query. */
  path: string;
  headers: IncomingHttpHeaders;
  body: string;
  /** The body, without any compression. */
  bytes: Buffer;
}

export interface Reply {
  status: number;
  /** Text is sent as it is, and anything else as JSON. */
  body?: unknown;
  headers?: Record<string, string>;
}

/** Stands in for the server on one call. `proceed` lets the server handle it. Throwing resets the connection. */
export type Fault = (proceed: () => Promise<Reply>, call: Call) => Reply | Promise<Reply>;

const never = () => new Promise<never>(() => undefined);

export const faults = {
  /** The call is never handled, and never answered. */
  hang: never,
  /** The connection breaks before the call is handled. */
  reset: () => Promise.reject(new Error('reset')),
  /** The call is handled, and then the connection breaks. */
  loseReply: (proceed) => proceed().then(faults.reset),
  /** The call is handled, and never answered. */
  withholdReply: (proceed) => proceed().then(never),
  refuse:
    (status: number, headers = {}): Fault =>
    () => ({ status, headers, body: { error: 'injected fault' } }),
};

/** An HTTP server on loopback that records its calls, and can be made to fail them. */
export class FaultyServer {
  readonly calls: Call[] = [];
  port: number;
  host = '127.0.0.1';
  readonly #handle: (call: Call) => Reply | Promise<Reply>;
  #rules = [];
  #server;

  constructor(handle: (call: Call) => Reply | Promise<Reply>) {
    this.#handle = handle;
  }

  get url(): string {
    return `http://127.0.0.1:${this.port}`;
  }

  /** After `stop`, it listens on the same port again. */
  async start(): Promise<this> {
    this.port ??= await freePort();
    this.#server = createServer(async (request, response) => {
      try {
        const { method, url: path, headers } = request;
        const sent = await buffer(request);
        // Arc recognises gzip by its first bytes, whatever the headers say.
        const bytes = sent[0] === 0x1f && sent[1] === 0x8b ? gunzipSync(sent) : sent;
        const reply = await this.#answer({ method, path, headers, bytes, body: bytes.toString() });
        response.writeHead(reply.status, { 'content-type': 'application/json', ...reply.headers });
        response.end(typeof reply.body === 'string' ? reply.body : JSON.stringify(reply.body));
      } catch {
        response.destroy();
      }
    });
    await once(this.#server.listen(this.port, this.host), 'listening');
    return this;
  }

  async stop(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.#server.closeAllConnections();
    await closed;
  }

  /** Applies to calls whose `METHOD /path` matches, until `heal`. Resolves when the first one arrives. */
  inject(pattern: RegExp, fault: Fault, times = Infinity): Promise<Call> {
    return new Promise((onCall) => this.#rules.push({ pattern, fault, times, onCall }));
  }

  heal(): void {
    this.#rules = [];
  }

  callsTo(pattern: RegExp): Call[] {
    return this.calls.filter(({ method, path }) => pattern.test(`${method} ${path}`));
  }

  async #answer(call: Call): Promise<Reply> {
    this.calls.push(call);
    const proceed = async () => this.#handle(call);
    const rule = this.#rules.find(
      ({ pattern, times }) => times > 0 && pattern.test(`${call.method} ${call.path}`),
    );
    if (!rule) return proceed();
    rule.times--;
    rule.onCall(call);
    return rule.fault(proceed, call);
  }
}

/** Puts the same faults in front of another server, such as a real Arc. */
export function startFaultyProxy(upstream: string): Promise<FaultyServer> {
  return new FaultyServer(async ({ method, path, headers, body }) => {
    const passed = ['authorization', 'content-type', 'x-arc-database'].filter((name) => headers[name]);
    const response = await fetch(upstream + path, {
      method,
      headers: passed.map((name) => [name, headers[name]]),
      body: body || undefined,
    });
    return { status: response.status, body: await response.text() };
  }).start();
}
