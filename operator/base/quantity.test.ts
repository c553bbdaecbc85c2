import { expect, test } from 'vitest';
import { parseQuantity } from './quantity.ts';

test.each([
  ['700m', 0.7],
  ['0.7', 0.7],
  [2, 2],
  ['1Gi', 2 ** 30],
  ['0.7Ki', 716.8],
  ['1Ei', 2 ** 60],
  ['4.35k', 4350],
  ['1e3', 1000],
  ['1E', 1e18],
])('%s is %d', (text, amount) => {
  expect(parseQuantity(text)).toBe(amount);
});

test.each(['', '-1', '1GB', '1gi', '1 Gi', 'Mi', '1e3Mi'])('"%s" is no quantity', (text) => {
  expect(parseQuantity(text)).toBeUndefined();
});
