import { expect, it } from 'vitest';
import { LEVEL_CASES } from '../testdata/levels.ts';
import { levelOf } from './level.ts';

it.each(LEVEL_CASES)('%j is %s', (line, level) => {
  expect(levelOf(line)).toBe(level);
});
