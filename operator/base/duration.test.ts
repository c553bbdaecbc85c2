import { expect, test } from 'vitest';
import { durationMs, parseDuration } from './duration.ts';

test.each([
  ['0', 0],
  ['2000000ns', 2],
  ['1000us1000µs1000μs', 3],
  ['250ms', 250],
  ['1m30s', 90_000],
  ['1.5h', 5_400_000],
  ['30d', 2_592_000_000],
])('%s is %d ms', (text, ms) => {
  expect(parseDuration(text)).toBe(ms);
});

test.each(['', '10', 's', '-1s', '1 s', '1s ', '1w', '300000d'])('"%s" is no duration', (text) => {
  expect(parseDuration(text)).toBeUndefined();
  expect(() => durationMs(text)).toThrow('such as 30s');
});
