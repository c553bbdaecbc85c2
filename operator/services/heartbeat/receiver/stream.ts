// Server-sent events: each change of status, to those who may see its namespace.
import type { ServerResponse } from 'node:http';
import type { FastifyReply } from 'fastify';
import { messageOf } from '../../../base/errors.ts';
import { HttpError } from '../../../base/http-error.ts';
import type { Logger } from '../../../base/log.ts';
import { SECOND, sleep } from '../../../base/time.ts';
import type { Viewer } from './access.ts';
import type { Fleet, Transition } from './fleet.ts';
import { changeOf } from './views.ts';

const BATCH_MS = SECOND / 4;
/** Proxies end a connection that stays silent. */
const KEEP_ALIVE_MS = 15 * SECOND;
const MAX_BACKLOG = 2000;
const MAX_STREAMS = { each: 32, all: 256 };

export interface Subscription {
  namespace?: string;
  /** Called again for each batch, so that a revoked RBAC permission also applies to open streams. */
  viewer: () => Promise<Viewer>;
}

export class Streams {
  readonly #fleet: Fleet;
  readonly #log: Logger;
  readonly #users = new Map<ServerResponse, string>();

  constructor(fleet: Fleet, log: Logger) {
    this.#log = log;
    this.#fleet = fleet.setMaxListeners(0);
  }

  /** Resolves when the client has disconnected. */
  async serve(reply: FastifyReply, subscription: Subscription): Promise<void> {
    const { name } = await subscription.viewer();
    const own = [...this.#users.values()].filter((user) => user === name);
    if (own.length >= MAX_STREAMS.each || this.#users.size >= MAX_STREAMS.all) {
      throw new HttpError(429, 'Too many event streams are open. Close one.');
    }
    const backlog: Transition[] = [];
    const note = (transition: Transition): void => {
      const isSubscribed =
        !subscription.namespace || subscription.namespace === transition.agent.info.namespace;
      if (isSubscribed && backlog.length <= MAX_BACKLOG) backlog.push(transition);
    };
    const response = reply.hijack().raw;
    this.#users.set(response, name);
    this.#fleet.on('transition', note);
    try {
      await pump(response, backlog, subscription);
    } catch (error) {
      // An HttpError means that the caller's token has expired, or could not be reviewed again yet.
      if (!(error instanceof HttpError))
        this.#log.warn({ error: messageOf(error) }, 'an event stream failed');
    } finally {
      response.end();
      this.#fleet.off('transition', note);
      this.#users.delete(response);
    }
  }

  endAll(): void {
    for (const response of this.#users.keys()) response.destroy();
  }
}

async function pump(
  response: ServerResponse,
  backlog: Transition[],
  { viewer }: Subscription,
): Promise<void> {
  response.writeHead(200, {
    'content-type': 'text/event-stream; charset=utf-8',
    'cache-control': 'no-store',
    'x-accel-buffering': 'no',
  });
  const resync = 'event: resync\ndata: {}\n\n';
  response.write(resync);
  let lastWrite = Date.now();
  while (!response.destroyed) {
    await sleep(BATCH_MS);
    // A slow reader costs one backlog, and is told to read everything again.
    if (response.writableNeedDrain) continue;
    const caller = await viewer();
    const batch = backlog.splice(0);
    const text = batch.length > MAX_BACKLOG ? resync : await eventsFor(caller, batch);
    if (text === '' && Date.now() - lastWrite < KEEP_ALIVE_MS) continue;
    response.write(text || ':\n\n');
    lastWrite = Date.now();
  }
}

async function eventsFor(viewer: Viewer, batch: Transition[]): Promise<string> {
  const visible = await viewer.visible(batch.map(({ agent }) => agent.info.namespace));
  return batch
    .filter(({ agent }) => visible.has(agent.info.namespace))
    .map((transition) => `event: change\ndata: ${JSON.stringify(changeOf(transition))}\n\n`)
    .join('');
}
