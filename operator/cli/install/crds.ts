import type { V1CustomResourceDefinition } from '@kubernetes/client-node';
import { buildCrd } from '../../crd/crd.ts';
import type { Kind } from '../../crd/kind.ts';
import type { KubeClient } from '../../kube/client.ts';
import type { KubeObject, Manifest } from '../../kube/objects.ts';
import { clusterType, pathOf } from '../../kube/types.ts';
import { waitUntil } from './wait.ts';

const definitions = clusterType<KubeObject & Partial<Pick<Manifest<V1CustomResourceDefinition>, 'status'>>>(
  'apiextensions.k8s.io/v1',
  'CustomResourceDefinition',
);

/** Returns when the API server serves every kind. Stored resources are not touched. */
export async function applyCrds(
  client: KubeClient,
  kinds: readonly Kind[],
  fieldManager: string,
  report: (line: string) => void,
): Promise<void> {
  for (const crd of kinds.map(buildCrd)) {
    const { name } = crd.metadata;
    await client.request({
      method: 'PATCH',
      path: pathOf(definitions, { name }),
      query: { fieldManager, force: true },
      headers: { 'content-type': 'application/apply-patch+yaml' },
      body: crd,
    });
    await waitUntil(async () => {
      const conditions = (await client.get(definitions, { name }))?.status?.conditions ?? [];
      return conditions.some(({ type, status }) => type === 'Established' && status === 'True');
    }, `${name} is not being served. "kubectl describe crd ${name}" shows why.`);
    report(`applied ${name}`);
  }
}
