import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import type { WebSocket } from 'undici';
import { ignoring } from './api-error.ts';
import type { KubeClient } from './client.ts';
import type { ObjectName } from './objects.ts';
import { pathOf, pods } from './types.ts';

/** Each message starts with its channel. The first one on a channel holds only the port. */
const PROTOCOL = 'v4.channel.k8s.io';
const DATA_CHANNEL = 0;

export interface ForwardedPort {
  /** On 127.0.0.1. */
  port: number;
  /** Why the latest connection failed, which its client sees only as a reset. */
  readonly failure: string | undefined;
  close(): void;
}

/**
 * A loopback port that routes to a pod's, as `kubectl port-forward` gives. Unlike the API server's
 * service proxy, it passes the Authorization header on, and NetworkPolicies do not apply.
 */
export async function forwardPort(client: KubeClient, pod: ObjectName, port: number): Promise<ForwardedPort> {
  const path = `${pathOf(pods, pod)}/portforward?ports=${port}`;
  // A refused WebSocket gives no reason. A plain request does: it fails with 400 only if all else is well.
  await client.request({ method: 'GET', path }).catch(ignoring(400));

  const connections = new Set<Socket>();
  let failure: string | undefined;
  const server = createServer((local) => {
    const fail = (reason: string): void => {
      failure = reason;
      local.destroy();
    };
    connections.add(local);
    local.on('close', () => connections.delete(local));
    local.on('error', () => local.destroy());
    client.transport.openSocket(path, PROTOCOL).then(
      (remote) => join(local, remote, fail),
      (error: unknown) => fail(String(error)),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    get failure() {
      return failure;
    },
    close() {
      server.close();
      for (const connection of connections) connection.destroy();
    },
  };
}

function join(local: Socket, remote: WebSocket, fail: (reason: string) => void): void {
  const greeted = new Set<number | undefined>();
  remote.binaryType = 'arraybuffer';
  remote.addEventListener('open', () => {
    local.on('data', (chunk: Buffer) => remote.send(Buffer.concat([Buffer.of(DATA_CHANNEL), chunk])));
  });
  remote.addEventListener('message', ({ data }) => {
    const message = Buffer.from(data as ArrayBuffer);
    const [channel] = message;
    if (!greeted.has(channel)) greeted.add(channel);
    else if (channel === DATA_CHANNEL) local.write(message.subarray(1));
    else fail(message.subarray(1).toString());
  });
  remote.addEventListener('close', () => {
    if (greeted.size > 0) local.end();
    else fail('the API server could not reach the pod');
  });
  if (local.destroyed) remote.close();
  else local.on('close', () => remote.close());
}
