import { UsageError } from '../../base/errors.ts';
import type { Kind } from '../../crd/kind.ts';
import { hasStatus, ignoring } from '../../kube/api-error.ts';
import type { KubeClient } from '../../kube/client.ts';
import { FINALIZER } from '../../kube/names.ts';
import { keyOf, type KubeObject, type ObjectName } from '../../kube/objects.ts';
import { deployments, mutatingWebhooks, pods, validatingWebhooks } from '../../kube/types.ts';
import { waitUntil } from './wait.ts';

/**
 * Leaves nothing that needs the operator. The order matters: no pod may be injected once nobody
 * writes its Secret, and a running operator would put its finalizers back. Safe to repeat.
 */
export async function prepareUninstall(
  client: KubeClient,
  operator: Required<ObjectName>,
  kinds: readonly Kind[],
  report: (line: string) => void,
): Promise<void> {
  for (const type of [mutatingWebhooks, validatingWebhooks])
    await client.delete(type, { name: operator.name });
  report(`removed the webhook configurations ${operator.name}`);

  const existed = await stopOperator(client, operator);
  report(existed ? `stopped ${keyOf(operator)}` : `found no Deployment ${keyOf(operator)} to stop`);

  for (const kind of kinds) {
    for (const resource of (await client.list(kind).catch(ignoring(404))) ?? []) {
      if (!resource.metadata.finalizers?.includes(FINALIZER)) continue;
      await release(client, kind, resource);
      report(`released ${kind.kind} ${keyOf(resource.metadata)}`);
    }
  }
}

async function stopOperator(client: KubeClient, operator: Required<ObjectName>): Promise<boolean> {
  const deployment = await client
    .patch(deployments, operator, { spec: { replicas: 0 } })
    .catch(ignoring(404));
  if (!deployment) return false;
  const labels = Object.entries(deployment.spec?.selector.matchLabels ?? {});
  if (labels.length === 0)
    throw new UsageError(`Deployment ${keyOf(operator)} has no matchLabels in its selector.`);
  const selection = {
    namespace: operator.namespace,
    labelSelector: labels.map((label) => label.join('=')).join(','),
    fieldSelector: 'status.phase!=Failed,status.phase!=Succeeded',
  };
  await waitUntil(
    async () => (await client.list(pods, selection)).length === 0,
    `The pods of ${keyOf(operator)} have not stopped. Remove them, then try again.`,
  );
  return true;
}

/** Other finalizers stay, so the patch is conditional on the resourceVersion that was read. */
async function release(client: KubeClient, kind: Kind, { metadata }: KubeObject): Promise<void> {
  const finalizers = metadata.finalizers?.filter((name) => name !== FINALIZER);
  try {
    await client.patch(kind, metadata, {
      metadata: { finalizers, resourceVersion: metadata.resourceVersion },
    });
  } catch (error) {
    if (!hasStatus(error, 404, 409)) throw error;
    const latest = await client.get(kind, metadata);
    if (latest) await release(client, kind, latest);
  }
}
