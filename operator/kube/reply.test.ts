import { once } from 'node:events';
import { createServer } from 'node:http';
import { Agent } from 'undici';
import { expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../base/listen.ts';
import { readReply } from './reply.ts';

async function serve(handle) {
  const server = createServer(handle);
  const port = await listen(server, { host: '127.0.0.1', port: 0 }, '');
  const agent = new Agent();
  onTestFinished(async () => {
    await agent.destroy();
    server.close();
  });
  const options = { origin: `http://127.0.0.1:${port}`, method: 'GET', path: '/' };
  return { server, get: (reading = {}) => readReply(agent, options, reading) };
}

test('a character that is split between chunks arrives whole', async () => {
  const bytes = Buffer.from('é');
  const { get } = await serve((_request, response) =>
    response.write(bytes.subarray(0, 1), () => response.end(bytes.subarray(1))),
  );
  expect(await get()).toMatchObject({ statusCode: 200, text: 'é' });
});

test('the body of an error reply is not passed to onChunk', async () => {
  const { get } = await serve((_request, response) => response.writeHead(410).end('gone'));
  const onChunk = vi.fn();
  expect(await get({ onChunk })).toMatchObject({ statusCode: 410, text: 'gone' });
  expect(onChunk).not.toHaveBeenCalled();
});

test('a reader that throws ends the call, even in the last chunk', async () => {
  const { get } = await serve((_request, response) => response.end('last'));
  const onChunk = () => JSON.parse('not JSON');
  await expect(get({ onChunk })).rejects.toThrow(SyntaxError);
  expect((await get()).text).toBe('last');
});

test('an abort closes the connection', async () => {
  const { server, get } = await serve((_request, response) => response.write('endless'));
  const stop = new AbortController();
  const reply = get({ signal: stop.signal }).catch((error) => error);
  const [, response] = await once(server, 'request');
  stop.abort(new Error('stopped'));
  await once(response, 'close');
  expect(await reply).toMatchObject({ message: 'stopped' });
});

test('a call that is aborted before it has a connection is never sent', async () => {
  const handle = vi.fn((_request, response) => response.end());
  const { get } = await serve(handle);
  const stop = new AbortController();
  const reply = get({ signal: stop.signal });
  stop.abort(new Error('stopped'));
  await expect(reply).rejects.toThrow('stopped');
  await get();
  expect(handle).toHaveBeenCalledOnce();
});
