import { expect, test, vi } from 'vitest';
import { createLogger } from '../../base/log.ts';
import { pods } from '../../kube/types.ts';
import { Backlog } from './backlog.ts';
import { observeContainerEnds } from './container-rows.ts';
import { Source } from './source.ts';
import { ended, NOW, podWith } from './testdata/objects.ts';

const PAGES = 12;
const PAGE_SIZE = 10;

test('a list that is larger than the backlog waits for room, and drops nothing', async () => {
  const stopping = new AbortController();
  const podAt = (id) => podWith({ containerStatuses: [{ name: 'app', restartCount: 0, state: ended(id) }] });
  const client = {
    with: () => client,
    watch: () => new Promise((resolve) => stopping.signal.addEventListener('abort', resolve)),
    async *pages() {
      for (let page = 0; page < PAGES; page++)
        yield {
          items: Array.from({ length: PAGE_SIZE }, (_, index) => podAt(`${page}-${index}`)),
          resourceVersion: '1',
        };
    },
  };
  const backlog = new Backlog({ bytes: 50_000, rememberedIds: 10 });
  const observe = (pod) => observeContainerEnds(pod, NOW);
  const source = new Source({
    client,
    log: createLogger('silent'),
    backlog,
    type: pods,
    observe,
    hasHistory: false,
  });
  const running = source.run(stopping.signal);

  const sizes = [];
  await vi.waitUntil(
    () => {
      sizes.push(backlog.size);
      for (const observation of backlog.doubtful.splice(0)) backlog.markStored(observation);
      return sizes.reduce((sum, size) => sum + size) === PAGES * PAGE_SIZE;
    },
    { timeout: 60_000 },
  );
  stopping.abort();
  await running;
  expect(Math.max(...sizes)).toBe(3 * PAGE_SIZE);
  expect(source.totals.dropped).toBe(0);
});
