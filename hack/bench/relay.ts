// Joins a network namespace to the API server, through a socket file that both sides can see.
import { connect, createServer, type NetConnectOpts, type Server } from 'node:net';
import { pipeline } from 'node:stream';

export function createRelay(target: NetConnectOpts): Server {
  return createServer((client) => pipeline(client, connect(target), client, () => undefined));
}

// Inside the namespace. Arguments: the socket file, and the port that routes to it.
if (process.argv[1] === import.meta.filename) {
  const [path = '', port] = process.argv.slice(2);
  createRelay({ path }).listen(Number(port), '127.0.0.1');
}
