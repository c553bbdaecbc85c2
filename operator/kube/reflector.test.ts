// The client is scripted here, to put faults at exact points. The drills do the same to a real API server.
import { expect, onTestFinished, test, vi } from 'vitest';
import { createLogger } from '../base/log.ts';
import { ApiError } from './api-error.ts';
import { watchCache } from './cache.ts';
import { configMaps } from './types.ts';

const object = (name, resourceVersion) => ({ metadata: { namespace: 'n', name, resourceVersion } });
const page = (resourceVersion, ...items) => ({ resourceVersion, items });
const forever = () => new Promise(() => undefined);

function follow({ lists, watches }) {
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const watchedFrom = [];
  const client = {
    with: () => client,
    pages: () => lists.shift()(),
    async watch(_type, { resourceVersion }, onEvent) {
      watchedFrom.push(resourceVersion);
      await (watches.shift() ?? forever)(onEvent);
    },
  };
  const cache = watchCache({ client, log: createLogger('silent'), signal: stop.signal }, configMaps, {
    project: ({ metadata }) => metadata.resourceVersion,
  });
  return { cache, watchedFrom, content: () => Object.fromEntries(cache.items) };
}

const listOf = (...pages) =>
  async function* () {
    yield* pages;
  };

test('what the watch reports during a list wins over the later pages', async () => {
  const { cache, content } = follow({
    lists: [listOf(page('5', object('a', '1')), page('5', object('changed', '2'), object('deleted', '3')))],
    watches: [
      (onEvent) => {
        onEvent({ type: 'MODIFIED', object: object('changed', '6') });
        onEvent({ type: 'DELETED', object: object('deleted', '7') });
        return forever();
      },
    ],
  });
  await cache.synced;
  expect(content()).toEqual({ 'n/a': '1', 'n/changed': '6' });
});

test('a reset resumes from the last bookmark, with no new list', async () => {
  const { watchedFrom } = follow({
    lists: [listOf(page('5'))],
    watches: [
      (onEvent) => {
        onEvent({ type: 'BOOKMARK', object: { metadata: { resourceVersion: '9' } } });
        throw new Error('read ECONNRESET');
      },
    ],
  });
  await vi.waitFor(() => expect(watchedFrom).toEqual(['5', '9']), 10_000);
});

test('after 410 a new list drops what vanished meanwhile', async () => {
  const { content } = follow({
    lists: [
      listOf(page('5', object('gone', '1'), object('kept', '2'))),
      listOf(page('9', object('kept', '8'))),
    ],
    watches: [() => Promise.reject(new ApiError(410, {}))],
  });
  await vi.waitFor(() => expect(content()).toEqual({ 'n/kept': '8' }), 10_000);
});

test('a kind without a CRD is empty, and not an error', async () => {
  const { cache } = follow({
    lists: [
      () => {
        throw new ApiError(404, {});
      },
    ],
    watches: [],
  });
  await cache.synced;
  expect([cache.isServed, cache.items.size]).toEqual([false, 0]);
});
