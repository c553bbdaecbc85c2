import { expect, test } from 'vitest';
import { parseShallowJson } from './json.ts';

test('deep nesting is refused before it is parsed', () => {
  expect(() => parseShallowJson('['.repeat(100_000) + ']'.repeat(100_000))).toThrow('at most 200 levels');
});

test('brackets and escaped quotes inside strings are not nesting', () => {
  const value = { text: '\\"[{'.repeat(20_000), wide: Array.from({ length: 1000 }, () => [{}]) };
  expect(parseShallowJson(JSON.stringify(value))).toEqual(value);
});
