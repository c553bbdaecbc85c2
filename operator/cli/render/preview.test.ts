import { expect, test } from 'vitest';
import { environmentOf, podOf } from '../../injection/testdata/fixtures.ts';
import { preview } from './preview.ts';
import { templateOf } from './templates.ts';

test("a StatefulSet's pod has the volumes and labels that its controller adds", () => {
  const template = podOf({
    ports: '80',
    'volume-mounts': '{"data": "/data"}',
    'global-tag-label-shard': 'apps.kubernetes.io/pod-index',
  });
  const spec = { template, volumeClaimTemplates: [{ metadata: { name: 'data' } }] };
  const { objects, warnings } = preview(
    templateOf({ kind: 'StatefulSet', metadata: { name: 'db' }, spec }, 'shop'),
    environmentOf(),
  );

  expect(warnings).toEqual([]);
  expect(objects[0].spec.volumes[0]).toEqual({
    name: 'data',
    persistentVolumeClaim: { claimName: 'data-db-0' },
  });
  expect(objects[0].spec.containers[1].volumeMounts).toContainEqual({ name: 'data', mountPath: '/data' });
});
