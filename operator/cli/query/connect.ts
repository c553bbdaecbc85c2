// Finds an Arc and connects to it, using only the RBAC permissions of the user's kubeconfig.
import type { ArcEndpoint } from '../../arc-client/index.ts';
import { UsageError } from '../../base/errors.ts';
import { arcKind } from '../../crd/arc/kind.ts';
import { adminTokenRef, ARC_PORT, caRef, endpointsOf, nodesOf, serviceHost } from '../../crd/arc/names.ts';
import type { Arc } from '../../crd/arc/schema.ts';
import { isValid, parseResource, type Resource } from '../../crd/kind.ts';
import { hasStatus, ignoring } from '../../kube/api-error.ts';
import type { Connection, KubeClient } from '../../kube/client.ts';
import { keyOf, secretValue, type ObjectName } from '../../kube/objects.ts';
import { forwardPort, type ForwardedPort } from '../../kube/port-forward.ts';
import { pods, secrets } from '../../kube/types.ts';
import type { QueryFlags } from './flags.ts';

export interface Route {
  endpoint: ArcEndpoint;
  /** Absent for an external Arc. The caller closes it. */
  tunnel?: ForwardedPort;
}

/** Without `-n`, it looks in the context's namespace first and then everywhere. */
export async function findArc(
  { client, namespace: contextNamespace = 'default' }: Connection,
  flags: QueryFlags,
): Promise<Arc> {
  const fieldSelector = flags.arc && `metadata.name=${flags.arc}`;
  const search = (namespace?: string): Promise<Resource[]> =>
    client.list(arcKind, { namespace, fieldSelector });
  let place = `namespace ${flags.namespace ?? contextNamespace}`;
  let found = await search(flags.namespace ?? contextNamespace).catch((error: unknown) => {
    throw hasStatus(error, 404)
      ? new UsageError('this cluster has no Arc kind: install the operator first')
      : error;
  });
  if (found.length === 0 && !flags.namespace) {
    const everywhere = await search().catch(ignoring(403));
    if (everywhere) [found, place] = [everywhere, 'the cluster'];
  }

  const [only, ...others] = found;
  if (!only) throw new UsageError(`there is no Arc ${flags.arc ? `named ${flags.arc} ` : ''}in ${place}`);
  if (others.length > 0) {
    const names = found.map(({ metadata }) => keyOf(metadata)).join(', ');
    throw new UsageError(`there are several Arcs (${names}): choose one with -n and --arc`);
  }
  const arc = parseResource(arcKind, { ...only, status: undefined });
  if (isValid(arc)) return arc;
  throw new UsageError(`Arc ${keyOf(arc.metadata)} is invalid: ${arc.problem}`);
}

export async function routeTo(client: KubeClient, arc: Arc, tokenSecret: string | undefined): Promise<Route> {
  const credentials = await readCredentials(client, arc, tokenSecret);
  if (arc.spec.external) return { endpoint: { ...credentials, url: endpointsOf(arc).query } };

  const tunnel = await forwardPort(client, await runningPod(client, arc), ARC_PORT);
  const url = `${arc.spec.tls ? 'https' : 'http'}://127.0.0.1:${tunnel.port}`;
  return { tunnel, endpoint: { ...credentials, url, serverName: serviceHost(arc.metadata, 'writer') } };
}

async function readCredentials(
  client: KubeClient,
  arc: Arc,
  tokenSecret: string | undefined,
): Promise<Pick<ArcEndpoint, 'token' | 'ca'>> {
  const { namespace } = arc.metadata;
  const read = async (reference: { name: string; key: string } | undefined): Promise<string | undefined> =>
    reference &&
    secretValue(await client.get(secrets, { namespace, name: reference.name }), reference.key)?.trim();
  const tokenKey = tokenSecret ? { name: tokenSecret, key: 'token' } : adminTokenRef(arc);
  const token = await read(tokenKey).catch((error: unknown) => {
    if (!hasStatus(error, 403) || tokenSecret) throw error;
    throw new UsageError(`${error.message}. Name a Secret that you may read with --token-secret`);
  });
  if (!token)
    throw new UsageError(
      `found no key "${tokenKey.key}" in Secret ${keyOf({ namespace, name: tokenKey.name })}`,
    );
  return { token, ca: await read(tokenSecret ? { name: tokenSecret, key: 'ca.crt' } : caRef(arc)) };
}

/** Prefers a reader, to keep query load off the writers. */
async function runningPod(client: KubeClient, arc: Arc): Promise<ObjectName> {
  const nodes = ['reader', 'writer', 'standalone'].flatMap((role) =>
    nodesOf(arc).filter((node) => node.role === role),
  );
  for (const { pod: name } of nodes) {
    const pod = await client.get(pods, { namespace: arc.metadata.namespace, name });
    if (pod?.status?.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True'))
      return pod.metadata;
  }
  const { name, namespace = '' } = arc.metadata;
  throw new UsageError(
    `Arc ${keyOf(arc.metadata)} has no ready pod: see kubectl describe arc ${name} -n ${namespace}`,
  );
}
