import { expect, it } from 'vitest';
import { digest } from '../../base/digest.ts';
import { TAIL_INPUT } from './node-files.ts';

it('keeps the tail table as released, or an upgrade would store every log file a second time', () => {
  expect(digest(TAIL_INPUT)).toMatchInlineSnapshot(`"5ff56a91d681636e"`);
});
