import { expect, test } from 'vitest';
import { ClassCatalog } from './catalog.ts';
import { classResource } from './testdata/resource.ts';

const ARC = { arc: { name: 'main' } };

function catalogOf(scope, labels = {}) {
  return new ClassCatalog({ scope, operatorNamespace: 'system', labelsOf: (namespace) => labels[namespace] });
}

test('a namespaced class is visible only in its namespace', () => {
  const catalog = catalogOf('namespace');
  catalog.set(classResource({}, { namespace: 'shop' }));
  expect(catalog.find('shop', 'app').id).toBe('namespace/shop/app');
  expect(catalog.subjectOf('namespace/shop/app')).toMatchObject({ kind: 'TelegrafClass', name: 'app' });
  expect(catalog.names('shop')).toEqual(['app']);
  expect(catalog.names('other')).toEqual([]);
  expect(catalog.find('other', 'app')).toBeUndefined();
  expect(catalog.find('other', 'shop/app')).toBeUndefined();
});

test('what has not changed stays the same object', () => {
  const catalog = catalogOf('cluster');
  catalog.set(classResource(ARC), { arc_token: 'one' });
  const first = catalog.find('shop', 'app');

  expect(catalog.set(classResource(ARC, { generation: 2 }), { arc_token: 'one' })).toBe(false);
  expect(catalog.find('shop', 'app')).toBe(first);

  expect(catalog.set(classResource(ARC), { arc_token: 'two' })).toBe(true);
  expect(catalog.find('shop', 'app').secrets).toEqual({ arc_token: 'two' });
  expect(catalog.find('shop', 'app').definition).toBe(first.definition);
});

test('a selector excludes a namespace from a cluster class, and a change of labels is noticed', () => {
  const labels = { shop: { team: 'a' }, other: {} };
  const catalog = catalogOf('cluster', labels);
  catalog.set(classResource({ namespaceSelector: { matchLabels: { team: 'a' } } }));
  catalog.set(classResource({}, { name: 'open' }));
  expect(catalog.names('shop')).toEqual(['app', 'open']);
  expect(catalog.names('other')).toEqual(['open']);
  const changed = [];
  catalog.onChange((name) => changed.push(name));
  catalog.relabel('other', { team: 'b' });
  expect(changed).toEqual([]);
  catalog.relabel('other', { team: 'a' });
  expect(changed).toEqual(['app']);
});

test('a namespace that has not been seen yet matches by its name alone', () => {
  const catalog = catalogOf('cluster');
  const select = (name, key, operator, value) =>
    catalog.set(
      classResource(
        { namespaceSelector: { matchExpressions: [{ key, operator, values: [value] }] } },
        { name },
      ),
    );
  select('by-name', 'kubernetes.io/metadata.name', 'In', 'new');
  select('by-absence', 'tenant', 'NotIn', 'yes');
  expect(catalog.names('new')).toEqual(['by-name']);
});

test('an invalid spec leaves the last good version, but not that of an earlier resource', () => {
  const catalog = catalogOf('cluster');
  catalog.set(classResource(ARC));
  const good = catalog.find('shop', 'app');
  expect(catalog.set(classResource({ config: 'password = "hunter2' }))).toBe(false);
  expect(catalog.find('shop', 'app')).toBe(good);

  catalog.set(classResource({ config: 'password = "hunter2' }, { uid: '2' }));
  expect(catalog.find('shop', 'app')).toEqual({
    problem: 'ClusterTelegrafClass app is invalid. Its status says why.',
  });
  expect(catalog.list()).toEqual([]);
});
