// The least that an admission can cost in Node: parse the review, and answer with a fixed patch.
// Arguments: a directory with tls.crt and tls.key, and a port.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';

const [folder = '', port] = process.argv.slice(2);
const tls = { cert: readFileSync(join(folder, 'tls.crt')), key: readFileSync(join(folder, 'tls.key')) };
const container = { name: 'telegraf', image: 'telegraf' };
const patch = btoa(JSON.stringify([{ op: 'add', path: '/spec/containers/-', value: container }]));

createServer(tls, (request, reply) => {
  const chunks: Buffer[] = [];
  request.on('data', (chunk: Buffer) => chunks.push(chunk));
  request.on('end', () => {
    const { uid } = (JSON.parse(Buffer.concat(chunks).toString()) as { request: { uid: string } }).request;
    const response = { uid, allowed: true, patchType: 'JSONPatch', patch };
    reply.setHeader('content-type', 'application/json');
    reply.end(JSON.stringify({ apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', response }));
  });
}).listen(Number(port), '127.0.0.1');
