import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Agent, createServer, request as send } from 'node:https';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { MINUTE } from '../../operator/base/time.ts';
import type { ControlPlane } from './index.ts';
import { freePort } from './waiting.ts';

export interface Proxy {
  url: string;
  port: number;
  /** Cuts every open connection, watches included. */
  resetConnections(): void;
  close(): void;
}

/** Answers a request itself, or calls `forward` to have the API server answer it. */
export type Interceptor = (request: IncomingMessage, response: ServerResponse, forward: () => void) => void;

/** Stands between a client and the API server, under the API server's own certificate. */
export async function startProxy(plane: ControlPlane, intercept: Interceptor): Promise<Proxy> {
  const key = await readFile(join(plane.directory, 'tls.key'));
  const agent = new Agent({ ca: plane.ca, keepAlive: true });
  const server = createServer({ cert: plane.ca, key, keepAliveTimeout: MINUTE }, (request, response) => {
    intercept(request, response, () => {
      const { method, url: path, headers } = request;
      const upstream = send(plane.url, { agent, method, path, headers }, (reply) => {
        if (response.destroyed) {
          reply.destroy();
          return;
        }
        response.writeHead(reply.statusCode ?? 502, reply.headers).flushHeaders();
        pipeline(reply, response, () => undefined);
      });
      request.pipe(upstream.on('error', () => response.destroy()));
    });
  });
  const port = await freePort();
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `https://127.0.0.1:${port}`,
    port,
    resetConnections: () => server.closeAllConnections(),
    close() {
      server.close().closeAllConnections();
      agent.destroy();
    },
  };
}
