import { setImmediate as settle } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { LIMITS, QueryRunner } from './query-runner.ts';

/** No statement is sent: each call holds its place until `finish` is called. */
function heldCalls() {
  const runner = new QueryRunner(console);
  runner.configure({ logs: { url: 'http://127.0.0.1:1', database: 'logs', token: 'token' } });
  const { promise, resolve } = Promise.withResolvers();
  const started = [];
  const call = (namespace, signal = new AbortController().signal, source = 'logs') =>
    runner
      .run({ source, namespace, signal }, () => (started.push(namespace), promise))
      .catch(({ statusCode }) => statusCode);
  return { runner, call, started, finish: () => resolve(200) };
}

test('one namespace can neither take every place nor queue without limit', async () => {
  const { call, started, finish } = heldCalls();
  const accepted = LIMITS.runningPerNamespace + LIMITS.waitingPerNamespace;
  const replies = [...Array(accepted + 1).fill('busy'), 'a', 'b', 'c'].map((namespace) => call(namespace));
  await settle();
  expect(started).toEqual(['busy', 'busy', 'a', 'b']);
  finish();
  expect(await Promise.all(replies)).toEqual([...Array(accepted).fill(200), 429, 200, 200, 200]);
});

test('a query whose caller has gone is not run', async () => {
  const { call, started } = heldCalls();
  expect([await call('shop', AbortSignal.abort()), started]).toEqual([408, []]);
});

test('a missing token is temporary, and a missing spec.reading is not', async () => {
  const { runner, call } = heldCalls();
  expect(await call('shop', undefined, 'metrics')).toBe(503);
  runner.configure(undefined);
  expect(await call('shop')).toBe(501);
});
