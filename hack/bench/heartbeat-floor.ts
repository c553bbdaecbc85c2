// The least that a heartbeat can cost in Node: parse the body, answer 204 and close. Its argument is a port.
import { createServer } from 'node:http';

createServer((request, reply) => {
  const chunks: Buffer[] = [];
  request.on('data', (chunk: Buffer) => chunks.push(chunk));
  request.on('end', () => {
    JSON.parse(Buffer.concat(chunks).toString());
    reply.shouldKeepAlive = false;
    reply.writeHead(204).end();
  });
}).listen(Number(process.argv[2]), '127.0.0.1', () => console.log('"ready"'));
