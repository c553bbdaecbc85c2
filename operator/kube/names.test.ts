import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runs } from '../base/testdata/fuzz.ts';
import { childName, shorten } from './names.ts';

const names = fc.stringMatching(/^[a-z0-9][-a-z0-9.]{0,120}[a-z0-9]$/, { size: 'max' });

test('a child has a DNS label for a name, and shares it with no other owner', () => {
  fc.assert(
    fc.property(names, names, (one, other) => {
      expect(childName(one, 'config')).toMatch(/^[a-z]([-a-z0-9]{0,61}[a-z0-9])?$/);
      expect(childName(one, 'config') === childName(other, 'config')).toBe(one === other);
    }),
    runs(100),
  );
});

test('long names that differ only at the end stay different', () => {
  const [one, other] = ['1', '2'].map((end) => shorten('a'.repeat(100) + end));
  expect(one).toHaveLength(63);
  expect(one).not.toBe(other);
});
