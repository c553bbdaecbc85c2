// `telegraf-arc relay-ipv6`. It copies bytes, so TLS still ends in the server behind it.
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import * as z from 'zod';
import { readFlags } from '../../base/flags.ts';
import { listen } from '../../base/listen.ts';
import { createLogger } from '../../base/log.ts';
import { whenTerminated } from '../../base/signals.ts';
import { sleep } from '../../base/time.ts';

const flagSchema = z.object({
  port: z.coerce.number('must be a number').int().min(1).max(65535),
  host: z.ipv6('must be an IPv6 address'),
  shutdownDelay: z.number(),
});

/** Each side may finish sending while the other still answers. */
const SOCKET_OPTIONS = { allowHalfOpen: true, noDelay: true, keepAlive: true };

export async function runRelay(rawFlags: unknown): Promise<void> {
  const { port, host, shutdownDelay } = readFlags(flagSchema, rawFlags);
  const terminated = whenTerminated();
  const server = createServer(SOCKET_OPTIONS, (client) => relay(client, port));
  // A dual-stack socket would take the port from the server.
  const address = { port, host, ipv6Only: true };
  await listen(server, address, '--host and --port');
  createLogger('info').info({ port }, 'ready');

  await terminated;
  await sleep(shutdownDelay);
  // Open connections last until the server closes them, so the requests that it still answers arrive.
  await once(server.close(), 'close');
}

function relay(client: Socket, port: number): void {
  const upstream = connect({ ...SOCKET_OPTIONS, host: '127.0.0.1', port });
  client.on('error', () => upstream.destroy()).pipe(upstream);
  upstream.on('error', () => client.destroy()).pipe(client);
  // An idle client may never close its side.
  upstream.on('end', () => client.destroySoon());
  client.on('close', () => upstream.destroy());
}
