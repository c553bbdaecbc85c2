// Arc's cluster mode needs a licence, so another image takes its place here.
import { expect, it } from 'vitest';
import { manifest, secretOf } from '../support/arc-resources.ts';
import * as kind from '../support/kind.ts';

const namespace = kind.useNamespace('arc-cluster', { 'pod-security.kubernetes.io/enforce': 'restricted' });

it('a node of a cluster gets its DNS name before its main container starts', async () => {
  const spec = {
    image: kind.images.base,
    resources: { requests: { cpu: '10m', memory: '32Mi' } },
    storage: { size: '1Gi', s3: { bucket: 'rows' } },
    cluster: { licenseSecretRef: { name: 'licence', key: 'key' }, writers: 1, readers: 0, compactors: 0 },
  };
  await kind.apply([secretOf(namespace, 'licence', { key: 'none' }), manifest('Arc', namespace, 'main', spec)]);

  await kind.until(async () => {
    const { status } = await kind.get('pod/main-arc-writer-1-0', namespace);
    expect(status.initContainerStatuses).toMatchObject([{ state: { terminated: { exitCode: 0 } } }]);
  });
});
