import { expect, test } from 'vitest';
import { Backlog } from './backlog.ts';
import { observeEvent } from './event-rows.ts';
import { kubeEvent, NOW } from './testdata/objects.ts';

const at = (second) =>
  observeEvent(kubeEvent('a', { lastTimestamp: new Date(NOW + second * 1000).toISOString() }), NOW);

test('a row is held once, and ignored after it is stored', () => {
  const backlog = new Backlog();
  backlog.add(at(1), false);
  backlog.add(at(1), true);
  expect(backlog).toMatchObject({ size: 1, unsent: [at(1)], doubtful: [] });
  backlog.markStored(backlog.unsent.pop());
  backlog.add(at(1), true);
  expect(backlog).toMatchObject({ size: 0, unsent: [], doubtful: [] });
});

test('a row whose id is forgotten is looked up, and a newer one is not', () => {
  const backlog = new Backlog({ bytes: 1e6, rememberedIds: 4 });
  for (let second = 1; second <= 10; second++) {
    backlog.add(at(second), false);
    backlog.markStored(backlog.unsent.pop());
  }
  for (const second of [1, 10, 11]) backlog.add(at(second), false);
  expect(backlog).toMatchObject({ doubtful: [at(1)], unsent: [at(11)] });
});

test('a full backlog refuses rows until some are stored', () => {
  const backlog = new Backlog({ bytes: 1, rememberedIds: 4 });
  expect([backlog.add(at(1), false), backlog.add(at(2), false)]).toEqual([true, false]);
  backlog.markStored(backlog.unsent.pop());
  expect(backlog.add(at(2), false)).toBe(true);
});
