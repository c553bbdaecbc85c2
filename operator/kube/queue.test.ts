import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { ApiError } from './api-error.ts';
import { WorkQueue } from './queue.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function recording(options = {}) {
  const started = [];
  const onError = vi.fn();
  const { work = async () => undefined } = options;
  const queue = new WorkQueue({
    concurrency: 1,
    ...options,
    onError,
    work: (key, priority) => (started.push(key), work(key, priority)),
  });
  return { queue, started, onError };
}

const takes = (ms) => () => new Promise((resolve) => setTimeout(resolve, ms));

test('duplicates merge, and urgent keys overtake background ones', async () => {
  const { queue, started } = recording();
  for (const key of ['old', 'old', 'promoted']) queue.add(key, 'background');
  for (const key of ['new', 'promoted', 'new']) queue.add(key);
  await vi.runAllTimersAsync();
  expect(started).toEqual(['new', 'promoted', 'old']);
});

test('a key added mid-run runs once more, and never twice at a time', async () => {
  const { queue, started } = recording({ concurrency: 4, work: takes(100) });
  queue.add('a');
  await vi.advanceTimersByTimeAsync(10);
  queue.add('a');
  queue.add('a');
  await vi.advanceTimersByTimeAsync(10);
  expect(started).toEqual(['a']);
  await vi.runAllTimersAsync();
  expect(started).toEqual(['a', 'a']);
});

test('background work leaves a worker free', async () => {
  const { queue, started } = recording({ concurrency: 2, backgroundConcurrency: 1, work: takes(1000) });
  for (const key of ['b1', 'b2']) queue.add(key, 'background');
  await vi.advanceTimersByTimeAsync(10);
  queue.add('urgent');
  await vi.advanceTimersByTimeAsync(10);
  expect(started).toEqual(['b1', 'urgent']);
});

test('failures back off, and never retry sooner than the server asked', async () => {
  const work = vi
    .fn()
    .mockRejectedValueOnce(new ApiError(429, {}, 7))
    .mockResolvedValue(undefined);
  const { queue, started, onError } = recording({ work });
  queue.add('a');
  await vi.advanceTimersByTimeAsync(6900);
  expect([started.length, onError.mock.calls.length]).toEqual([1, 1]);
  await vi.advanceTimersByTimeAsync(200);
  expect(started).toHaveLength(2);
});

test('of two delays the earlier wins, and stopping drops what waits', async () => {
  const { queue, started } = recording();
  queue.addAfter('a', 100);
  queue.addAfter('a', 5000);
  queue.addAfter('b', 5000);
  await vi.advanceTimersByTimeAsync(200);
  await queue.stop();
  await vi.runAllTimersAsync();
  expect(started).toEqual(['a']);
});
