import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runs } from '../../base/testdata/fuzz.ts';
import { toColumns, toLabels } from './labels.ts';

const listOf = (labels) => Object.entries(labels).map(([name, value]) => ({ name, value })) as never[];

test('the name, the namespace and the pod get columns, and the other labels are sorted JSON', () => {
  const labels = { pod: 'web-1', pod_name: 'other', __name__: 'up', namespace: 'shop', Zone: 'a', empty: '' };
  expect(toColumns(listOf(labels))).toEqual({
    name: 'up',
    namespace: 'shop',
    pod_name: 'web-1',
    labels: '{"Zone":"a","pod_name":"other"}',
  });
});

test.each([
  [[{ name: 'job', value: 'a' }], 'there is no label __name__'],
  [listOf({ __name__: '' }), 'there is no label __name__'],
  [listOf({ __name__: 'up', '': 'a' }), 'a label name is empty or repeated'],
  [[...listOf({ a: '1', __name__: 'up' }), ...listOf({ a: '2' })], 'a label name is empty or repeated'],
])('%j is not a series', (labels, problem) => {
  expect(toColumns(labels)).toEqual({ problem });
});

test("an application's own namespace and pod win over the columns of its sidecar", () => {
  const columns = { name: 'up', namespace: 'monitoring', pod_name: 'exporter-1', labels: '' };
  expect(toLabels(columns, { namespace: 'shop' })).toEqual(
    listOf({ __name__: 'up', namespace: 'shop', pod: 'exporter-1' }),
  );
  expect(toLabels(columns, { namespace: '', pod: '' })).toEqual(listOf({ __name__: 'up' }));
});

test('any labels come back unchanged, in the order of their UTF-8 bytes', () => {
  const text = fc.string({ unit: 'binary', minLength: 1, maxLength: 4 });
  const name = fc.oneof(
    text,
    fc.constantFrom('pod', 'pod_name', 'namespace', '__proto__', '10', '9', '\uffff', '😀'),
  );
  const labelSets = fc.uniqueArray(fc.record({ name, value: text }), { selector: (label) => label.name });
  const property = fc.property(labelSets, (others) => {
    const labels = [...others, { name: '__name__', value: 'up' }];
    const columns = toColumns([...labels]);
    if ('problem' in columns) throw new Error(columns.problem);
    labels.sort((a, b) => Buffer.compare(Buffer.from(a.name), Buffer.from(b.name)));
    expect(toLabels(columns, JSON.parse(columns.labels))).toEqual(labels);
  });
  fc.assert(property, runs(500));
});
