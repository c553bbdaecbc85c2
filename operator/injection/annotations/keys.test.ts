import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { KEY_FAMILIES, KNOWN_KEYS } from './keys.ts';

test('the manual has every annotation', () => {
  const page = readFileSync(new URL('../../../docs/reference/annotations.md', import.meta.url), 'utf8');
  const keys = [...KNOWN_KEYS, ...KEY_FAMILIES.map((family) => `${family}NAME`)];
  expect(keys.filter((key) => !page.includes(`\`${key}\``))).toEqual([]);
});
