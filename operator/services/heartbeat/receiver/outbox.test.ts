import { expect, test, vi } from 'vitest';
import { signature } from './notifications.ts';
import { Outbox, Rejected } from './outbox.ts';

function outboxOf(send, capacity = 100) {
  const results = { delivered: 0, retried: 0, dropped: 0 };
  const onResult = (result, items) => (results[result] += items);
  return { outbox: new Outbox({ capacity, batchSize: 2, send, onResult }), results };
}

test('a failed batch is tried again under the same id, before any later one', async () => {
  const send = vi.fn().mockRejectedValueOnce(new Error('down')).mockResolvedValue(undefined);
  const { outbox, results } = outboxOf(send);
  for (const item of 'abc') outbox.add(item);
  await vi.waitUntil(() => outbox.problem === 'down', 30_000);
  outbox.retryNow();
  await vi.waitUntil(() => results.delivered === 3, 30_000);
  const [first, second, third] = send.mock.calls;
  expect([first[0], second, third[0]]).toEqual([['a', 'b'], first, ['c']]);
  expect(third[1]).not.toBe(first[1]);
  expect(outbox.problem).toBeUndefined();
});

test('a rejected batch does not hold up the rest', async () => {
  const { outbox, results } = outboxOf(vi.fn().mockRejectedValueOnce(new Rejected('bad')));
  for (const item of 'abc') outbox.add(item);
  await vi.waitUntil(() => results.delivered, 30_000);
  expect(results).toEqual({ delivered: 1, retried: 0, dropped: 2 });
});

test('a full outbox drops the oldest, and counts them', async () => {
  const sent = [];
  const { outbox, results } = outboxOf(async (batch) => void sent.push(...batch), 3);
  for (const item of 'abcde') outbox.add(item);
  await outbox.close();
  expect([sent.join(''), results.dropped]).toEqual(['cde', 2]);
});

test('closing does not wait for a destination that is down', async () => {
  const { outbox, results } = outboxOf(() => Promise.reject(new Error('down')));
  for (const item of 'abcde') outbox.add(item);
  await outbox.close();
  expect(results.dropped).toBe(5);
});

test("signatures match the test vector of Standard Webhooks' libraries", () => {
  expect(
    signature(
      'whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw',
      'msg_p5jXN8AQM9LWM0D4loKWxJek',
      1614265330,
      '{"test": 2432232314}',
    ),
  ).toBe('v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=');
});
