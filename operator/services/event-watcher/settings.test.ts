import { expect, test } from 'vitest';
import { isSelected } from './settings.ts';

test.each([
  [{}, ['', 'shop', 'shop-test', 'kube-system']],
  [{ include: ['shop*'] }, ['shop', 'shop-test']],
  [{ include: ['shop*'], exclude: ['*-test'] }, ['shop']],
  [{ exclude: ['*'] }, ['']],
])('%j selects %j', (patterns, selected) => {
  const namespaces = { include: [], exclude: [], ...patterns };
  expect(['', 'shop', 'shop-test', 'kube-system'].filter((name) => isSelected(namespaces, name))).toEqual(
    selected,
  );
});
