import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { freePort } from './waiting.ts';

export interface Balancer {
  port: number;
  close(): void;
}

/** Emulates a Service: each new connection goes to the next loopback port that accepts it. */
export async function startBalancer(backends: () => readonly number[]): Promise<Balancer> {
  const open = new Set<Socket>();
  let turn = 0;

  function forward(client: Socket, candidates: readonly number[]): void {
    const [port, ...others] = candidates;
    if (port === undefined) {
      client.resetAndDestroy();
      return;
    }
    const backend = connect({ host: '127.0.0.1', port, noDelay: true });
    const tryNext = (): void => forward(client, others);
    backend.once('error', tryNext).once('connect', () => {
      backend.off('error', tryNext).on('error', () => client.destroy());
      client.on('close', () => backend.destroy());
      client.pipe(backend).pipe(client);
    });
  }

  const server = createServer({ noDelay: true }, (client) => {
    open.add(client);
    client.on('error', () => client.destroy()).on('close', () => open.delete(client));
    const ports = backends();
    const first = turn++ % ports.length;
    forward(client, [...ports.slice(first), ...ports.slice(0, first)]);
  });
  const port = await freePort();
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    port,
    close() {
      server.close();
      for (const socket of open) socket.destroy();
    },
  };
}
