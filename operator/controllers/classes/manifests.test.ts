import { expect, test } from 'vitest';
import { classesOfManifests } from './manifests.ts';

const apiVersion = 'telegraf-arc.dev/v1alpha1';

test('classes among manifests are looked up as in a cluster', () => {
  const namespaceSelector = { matchLabels: { team: 'a' } };
  const { lookup, problems } = classesOfManifests(
    [
      null,
      { apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'chosen', labels: { team: 'a' } } },
      { apiVersion, kind: 'ClusterTelegrafClass', metadata: { name: 'app' }, spec: { namespaceSelector } },
      { apiVersion, kind: 'TelegrafClass', metadata: { name: 'app' } },
      { apiVersion, kind: 'TelegrafClass', metadata: { name: 'broken' }, spec: { config: '[[' } },
      { apiVersion: 'example.com/v1', kind: 'TelegrafClass', metadata: { name: 'foreign' } },
    ],
    'shop',
  );
  expect(lookup.find('shop', 'app').id).toBe('namespace/shop/app');
  expect(lookup.find('chosen', 'app').id).toBe('cluster/app');
  expect(lookup.find('other', 'app')).toBeUndefined();
  expect(lookup.names('shop')).toEqual(['app', 'broken']);
  expect(problems).toEqual([expect.stringMatching(/^TelegrafClass broken: spec.config: .*line 1/)]);
});
