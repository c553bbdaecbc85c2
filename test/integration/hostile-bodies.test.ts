// Anything in the cluster can reach the webhook's port, so it must outlive whatever is posted there.
import { Readable } from 'node:stream';
import { connect } from 'node:tls';
import { Agent, request } from 'undici';
import { afterEach, beforeAll, expect, test } from 'vitest';
import { DEFAULT_NAMESPACE, OPERATOR_NAME } from '../../operator/kube/names.ts';
import { INJECTED_LABEL } from '../../operator/telegraf/names.ts';
import { useOperator } from '../support/index.ts';

const MIB = 2 ** 20;
const PATHS = ['/mutate--v1-pod', '/validate'];

// Far less than Node allows itself under the chart's memory limit.
const cluster = useOperator({ env: { NODE_OPTIONS: '--max-old-space-size=64' } });
let ca, dispatcher;

beforeAll(async () => {
  ca = (await cluster.secretData(DEFAULT_NAMESPACE, `${OPERATOR_NAME}-tls`))['ca.crt'];
  dispatcher = new Agent({ connect: { ca }, allowH2: false });
  return () => dispatcher.destroy();
});

async function post(path, body, headers = {}) {
  const reply = await request(`https://127.0.0.1:${cluster.webhookPort}${path}`, {
    dispatcher,
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body,
  });
  return { status: reply.statusCode, text: await reply.body.text() };
}

afterEach(async () => {
  const { pod } = await cluster.createPod('default', { ports: '8080' }, { dryRun: true });
  expect(pod.metadata.labels?.[INJECTED_LABEL], 'whether pods are still injected').toBe('true');
});

test.each(PATHS)('%s refuses a body that announces a gigabyte, without waiting for it', async (path) => {
  const unfinished = new Readable({ read: () => undefined });
  unfinished.push('{');
  const { status, text } = await post(path, unfinished, { 'content-length': String(1024 * MIB) });
  expect(status).toBe(413);
  expect(text).toContain('too large');
});

test.each(PATHS)('%s stops reading a body that never ends', async (path) => {
  let sent = 0;
  const endless = Readable.from(
    (function* () {
      for (; sent < 1024; sent++) yield Buffer.alloc(MIB, ' ');
    })(),
  );
  // The refusal and the closing of the connection race to the client.
  const outcome = await post(path, endless).then(
    ({ status }) => status,
    ({ code }) => code,
  );
  expect([413, 'EPIPE', 'ECONNRESET', 'UND_ERR_SOCKET']).toContain(outcome);
  expect(sent).toBeLessThan(100);
});

test.each([
  ['arrays', '['.repeat(1.5 * MIB) + ']'.repeat(1.5 * MIB)],
  ['objects', `${'{"a":'.repeat(MIB / 2)}1${'}'.repeat(MIB / 2)}`],
])('deeply nested %s are refused, with the limit', async (_name, body) => {
  for (const path of PATHS)
    expect(await post(path, body)).toEqual({
      status: 400,
      text: expect.stringMatching(/at most \d+ levels/),
    });
});

test('a million empty objects are refused', async () => {
  const body = `[${'{},'.repeat(1.3 * MIB)}{}]`;
  for (const path of PATHS) expect((await post(path, body)).status).toBe(400);
});

test('unfinished bodies on many connections at once do not fill its memory', async () => {
  const head = `POST ${PATHS[0]} HTTP/1.1\r\nhost: webhook\r\ncontent-type: application/json\r\ncontent-length: ${4 * MIB}\r\n\r\n`;
  const most = Buffer.from(head + ' '.repeat(4 * MIB - 1));
  const sockets = Array.from({ length: 120 }, () =>
    connect({ host: '127.0.0.1', port: cluster.webhookPort, ca }).on('error', () => undefined),
  );
  try {
    await Promise.all(sockets.map((socket) => new Promise((resolve) => socket.write(most, resolve))));
    await post(PATHS[0], '{}');
    expect(await cluster.operator.metric('process_resident_memory_bytes')).toBeLessThan(300 * MIB);
  } finally {
    for (const socket of sockets) socket.destroy();
  }
});
