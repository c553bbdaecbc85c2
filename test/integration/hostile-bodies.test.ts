// Anything in the cluster can reach the webhook's port, and a tenant can have the operator call any server.
// The operator must survive whatever it is sent.
import { Readable } from 'node:stream';
import { connect } from 'node:tls';
import { Agent, request } from 'undici';
import { afterEach, beforeAll, expect, onTestFinished, test } from 'vitest';
import { API_VERSION, DEFAULT_NAMESPACE, OPERATOR_NAME } from '../../operator/kube/names.ts';
import { secrets } from '../../operator/kube/types.ts';
import { INJECTED_LABEL } from '../../operator/telegraf/names.ts';
import { startFakeArc } from '../support/fake-arc.ts';
import { ref, useOperator } from '../support/index.ts';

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

test.each(PATHS)(
  '%s refuses a body whose Content-Length is a gigabyte, without waiting for it',
  async (path) => {
    const unfinished = new Readable({ read: () => undefined });
    unfinished.push('{');
    const { status, text } = await post(path, unfinished, { 'content-length': String(1024 * MIB) });
    expect(status).toBe(413);
    expect(text).toContain('too large');
  },
);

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

test.each([
  [2_000_000, 'at most 50000 fields'],
  [49_000, /^spec\.\S+\[0\].* and \d+ more$/],
])('a spec with %d invalid values gets a short error', async (count, message) => {
  const spec = { networkPolicy: { from: Array(count).fill(0) } };
  const object = { apiVersion: API_VERSION, kind: 'Arc', metadata: { name: 'main' }, spec };
  const { text } = await post('/validate', JSON.stringify({ request: { uid: 'u', object } }));
  expect(JSON.parse(text).response).toMatchObject({
    allowed: false,
    status: { message: expect.stringMatching(message) },
  });
  expect(text.length).toBeLessThan(2000);
});

test.each([
  ['two million values', `{"token_info":{"permissions":[${'0,'.repeat(2e6)}0]}}`, 'ArcReplyTooLarge'],
  [
    'a quarter of a million invalid values',
    `{"token_info":{"permissions":[${'0,'.repeat(250e3)}0]}}`,
    'NotArc',
  ],
  ['deep nesting', '['.repeat(1.5 * MIB) + ']'.repeat(1.5 * MIB), 'ArcReplyTooLarge'],
])("an external Arc's reply with %s is refused", async (_name, body, reason) => {
  const arc = await startFakeArc();
  onTestFinished(() => arc.stop());
  void arc.inject(/auth\/verify/, () => ({ status: 200, body }));
  const namespace = await cluster.namespace();
  await cluster.apply({ ...ref(secrets, 'admin', namespace), stringData: { token: arc.adminToken } });
  const { object } = await cluster.apply({
    ...ref({ apiVersion: API_VERSION, kind: 'Arc' }, 'main', namespace),
    spec: { external: { url: arc.url, adminTokenSecretRef: { name: 'admin', key: 'token' } } },
  });
  await cluster.waitForCondition(object, 'Ready', { status: 'False', reason });
  await cluster.delete(object);
});

test('a body in chunks of one byte is dropped', async () => {
  const head = `POST ${PATHS[0]} HTTP/1.1\r\nhost: webhook\r\ntransfer-encoding: chunked\r\n\r\n`;
  const socket = connect({ host: '127.0.0.1', port: cluster.webhookPort, ca }).on('error', () => undefined);
  socket.resume().write(head + '1\r\n \r\n'.repeat(3 * MIB));
  await new Promise((resolve) => socket.on('close', resolve));
  expect(await cluster.operator.metric('process_resident_memory_bytes')).toBeLessThan(300 * MIB);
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
