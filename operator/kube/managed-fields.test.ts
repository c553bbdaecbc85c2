import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runs } from '../base/testdata/fuzz.ts';
import { withoutManagedFields } from './managed-fields.ts';

const awkward = fc.string({
  unit: fc.constantFrom('"', '\\', '[', ']', '{', '}', '\n', '\u2028', 'é', ',"managedFields":[{"manager":'),
});
const read = (value) => JSON.parse(withoutManagedFields(JSON.stringify(value)));

test('managed fields go and all else stays, whatever the texts hold', () => {
  const property = fc.property(awkward, awkward, awkward, (note, manager, key) => {
    const kept = { metadata: { annotations: { [note]: note } }, spec: { args: [note] } };
    const managedFields = [{ manager, fieldsV1: { [key]: { '.': {} } } }, { manager }];
    const stored = { ...kept, metadata: { ...kept.metadata, managedFields } };
    expect(read({ items: [stored, stored] })).toEqual({ items: [kept, kept] });
  });
  fc.assert(property, runs(100));
});

test("a user's field that only looks like them is left whole", () => {
  const spec = { first: 1, managedFields: [{ manager: 'x', more: Array(100_000).fill('y') }] };
  expect(read({ spec })).toEqual({ spec });
});

test('the largest object that etcd takes is no trouble', () => {
  const fieldsV1 = Object.fromEntries(Array.from({ length: 150_000 }, (_, index) => [`"${index}`, {}]));
  expect(read({ name: 'a', managedFields: [{ manager: 'x', fieldsV1 }] })).toEqual({ name: 'a' });
});
