import { ignoring } from './api-error.ts';
import type { KubeClient } from './client.ts';
import type { Metadata } from './objects.ts';
import { pathOf, pods } from './types.ts';

/** False if the pod has gone or been replaced, or if a disruption budget does not allow it now. */
export async function evict(client: KubeClient, { namespace, name, uid }: Metadata): Promise<boolean> {
  const body = {
    apiVersion: 'policy/v1',
    kind: 'Eviction',
    metadata: { namespace, name },
    deleteOptions: { preconditions: { uid } },
  };
  const path = `${pathOf(pods, { namespace, name })}/eviction`;
  return (await client.request({ method: 'POST', path, body }).catch(ignoring(404, 409, 429))) !== undefined;
}
