import { expect, test } from 'vitest';
import { errorsIn, lastMessageIn } from './log.ts';

test.each([
  ['2026-01-02T03:04:05Z E! no outputs', '2026-01-02T03:04:05Z'],
  ['2026-01-02T04:04:05+01:00 E! no outputs', '2026-01-02T04:04:05+01:00'],
  ['2026/01/02 03:04:05 E! no outputs', '2026/01/02 03:04:05'],
  ['E! no outputs', undefined],
])('reads the error in %j', (line, time) => {
  expect(errorsIn(`${line}\r\n2026-01-02T03:04:06Z I! said "E! no"\n`)).toEqual([
    { time, message: 'no outputs' },
  ]);
});

test.each([
  ['E! first\nE! second\nI! stopping\n', 'second'],
  ['starting\nexec format error\n', 'exec format error'],
  [' \n', undefined],
  [undefined, undefined],
])('the last message in %j is %j', (log, words) => {
  expect(lastMessageIn(log)).toBe(words);
});
