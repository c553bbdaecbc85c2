import type { Dispatcher } from 'undici';
import * as z from 'zod';
import { messageOf, UsageError } from '../../base/errors.ts';
import { MINUTE, SECOND } from '../../base/time.ts';
import { errorReply } from '../../services/heartbeat/fleet-api.ts';

/** Longer than the keep-alive interval of an event stream, and than a query may take. */
const IDLE_TIMEOUT_MS = 40 * SECOND;
const TRANSIENT_STATUSES = [408, 429, 502, 503, 504];

const kubernetesStatus = z.object({ kind: z.literal('Status'), message: z.string() });

/** One way to reach a receiver. */
export interface Route {
  send(
    path: string,
    authorization: string,
    options: { signal?: AbortSignal; headersTimeout: number; bodyTimeout: number },
  ): Promise<Dispatcher.ResponseData>;
  close?(): unknown;
}

/** The same request may succeed later. */
export class ReceiverUnavailable extends UsageError {}

/** A client of one receiver. It reconnects after a failure, since the receiver's pod may have been replaced. */
export class ReceiverClient {
  readonly #locate: () => Promise<Route>;
  readonly #authorize: () => Promise<string>;
  #route: Promise<Route> | undefined;
  #authorization: { header: string; renewAt: number } | undefined;

  constructor(locate: () => Promise<Route>, authorize: () => Promise<string>) {
    this.#locate = locate;
    this.#authorize = authorize;
  }

  /** Any reply, whatever its status. The caller must consume the body. */
  async exchange(path: string, signal?: AbortSignal): Promise<Dispatcher.ResponseData> {
    if (this.#authorization && Date.now() <= this.#authorization.renewAt) {
      const reply = await this.#send(path, this.#authorization.header, signal);
      if (reply.statusCode !== 401) return reply;
      // The token has expired since it was read.
      await reply.body.dump();
    }
    this.#authorization = { header: await this.#authorize(), renewAt: Date.now() + MINUTE };
    return this.#send(path, this.#authorization.header, signal);
  }

  async get(path: string, query: Record<string, string> = {}): Promise<Dispatcher.ResponseData['body']> {
    const { statusCode, body } = await this.exchange(
      `/api/v1/${path}?${new URLSearchParams(query).toString()}`,
    );
    if (statusCode === 200) return body;
    const reason = reasonOf(statusCode, await body.json().catch(() => undefined));
    throw TRANSIENT_STATUSES.includes(statusCode) ? new ReceiverUnavailable(reason) : new UsageError(reason);
  }

  async read<Reply>(path: string, query: Record<string, string>, schema: z.ZodType<Reply>): Promise<Reply> {
    const body = await this.get(path, query);
    const reply = await body.json().catch((error: unknown) => {
      throw new ReceiverUnavailable(`cannot read the receiver's reply: ${messageOf(error)}`);
    });
    return schema.parse(reply);
  }

  async close(): Promise<void> {
    const closing = this.#route;
    this.#route = undefined;
    await (await closing?.catch(() => undefined))?.close?.();
  }

  async #send(path: string, authorization: string, signal?: AbortSignal): Promise<Dispatcher.ResponseData> {
    try {
      const route = await (this.#route ??= this.#locate());
      const options = { signal, headersTimeout: IDLE_TIMEOUT_MS, bodyTimeout: IDLE_TIMEOUT_MS };
      return await route.send(path, authorization, options);
    } catch (error) {
      if (!signal?.aborted) await this.close();
      throw new ReceiverUnavailable(
        error instanceof UsageError ? error.message : `cannot reach the receiver: ${messageOf(error)}`,
      );
    }
  }
}

function reasonOf(statusCode: number, reply: unknown): string {
  const fromProxy = kubernetesStatus.safeParse(reply).data?.message;
  if (fromProxy === undefined)
    return errorReply.safeParse(reply).data?.error ?? `the receiver answered ${statusCode}`;
  return (
    `cannot reach the receiver through the API server: ${fromProxy}. ` +
    'Check --collector and --receiver-namespace. If the receiver is exposed, pass its address with --url.'
  );
}
