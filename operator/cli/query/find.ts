import { UsageError } from '../../base/errors.ts';
import { hasStatus, ignoring } from '../../kube/api-error.ts';
import type { Connection } from '../../kube/client.ts';
import { keyOf, type KubeObject } from '../../kube/objects.ts';
import type { ResourceType } from '../../kube/types.ts';

export interface Choice {
  namespace: string | undefined;
  name: string | undefined;
  /** The flag that gives the name. */
  flag: string;
}

/** Without a namespace, it looks in the context's namespace first and then everywhere. */
export async function findOnly<Found extends KubeObject>(
  { client, namespace: contextNamespace = 'default' }: Connection,
  type: ResourceType<Found>,
  { namespace, name, flag }: Choice,
): Promise<Found> {
  const fieldSelector = name && `metadata.name=${name}`;
  const search = (within?: string): Promise<Found[]> =>
    client.list(type, { namespace: within, fieldSelector });
  let place = `namespace ${namespace ?? contextNamespace}`;
  let found = await search(namespace ?? contextNamespace).catch((error: unknown) => {
    throw hasStatus(error, 404)
      ? new UsageError(`this cluster has no ${type.kind} kind: install the operator first`)
      : error;
  });
  if (found.length === 0 && !namespace) {
    const everywhere = await search().catch(ignoring(403));
    if (everywhere) [found, place] = [everywhere, 'the cluster'];
  }

  const [only, ...others] = found;
  if (!only) throw new UsageError(`there is no ${type.kind} ${name ? `named ${name} ` : ''}in ${place}`);
  if (others.length === 0) return only;
  const names = found.map(({ metadata }) => keyOf(metadata)).join(', ');
  const plural = type.kind + type.plural.slice(type.kind.length);
  throw new UsageError(`there are several ${plural} (${names}): choose one with -n and ${flag}`);
}
