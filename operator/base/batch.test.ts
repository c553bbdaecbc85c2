import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Batch } from './batch.ts';

test('the jobs of one turn are all computed before any is delivered, and later ones run too', async () => {
  const batch = new Batch();
  const steps = [];
  const add = (name) =>
    batch.add(
      () => (steps.push(`compute ${name}`), name),
      (result) => steps.push(`deliver ${result}`),
    );
  add('a');
  add('b');
  await nextTurn();
  add('c');
  await nextTurn();
  expect(steps).toEqual(['compute a', 'compute b', 'deliver a', 'deliver b', 'compute c', 'deliver c']);
});
