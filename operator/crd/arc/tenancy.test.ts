import { expect, it } from 'vitest';
import { arcKind } from './kind.ts';
import { missingPermissions } from './tenancy.ts';

const ALL = ['read', 'write', 'delete', 'admin', 'jobs'];

function permissionsOf(namespace, access, labels?) {
  const arc = { metadata: { namespace: 'own', name: 'main' }, spec: arcKind.spec.parse({ access }) };
  const missing = missingPermissions(arc, { namespace, labels }, ALL);
  return ALL.filter((permission) => !missing.includes(permission));
}

it.for([
  ['its own namespace', 'own', [], ALL],
  ['a cluster-scoped resource', undefined, [], ALL],
  ['a namespace with no grant', 'shop', [{ namespaces: ['other'] }], []],
  ['a namespace with an empty list', 'shop', [{ namespaces: [] }], []],
  ['a bare grant', 'shop', [{ namespaces: ['shop'] }], ['write']],
  ['an empty selector', 'shop', [{ namespaceSelector: {} }], ['write']],
  ['a selector that does not match', 'shop', [{ namespaceSelector: { matchLabels: { a: 'b' } } }], []],
  ['admin', 'shop', [{ namespaces: ['shop'], permissions: ['admin'] }], ALL],
  [
    'two grants',
    'shop',
    [{ namespaceSelector: {} }, { namespaces: ['shop'], permissions: ['read'], allowJobs: true }],
    ['read', 'write', 'jobs'],
  ],
])('grants the permissions of %s', ([, namespace, access, expected]) => {
  expect(permissionsOf(namespace, access)).toEqual(expected);
});
