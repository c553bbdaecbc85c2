// Finds an Arc and connects to it, using only the RBAC permissions of the user's kubeconfig.
import type { ArcEndpoint } from '../../arc-client/index.ts';
import { UsageError } from '../../base/errors.ts';
import { arcKind } from '../../crd/arc/kind.ts';
import { adminTokenRef, ARC_PORT, caRef, endpointsOf, nodesOf, serviceHost } from '../../crd/arc/names.ts';
import type { Arc } from '../../crd/arc/schema.ts';
import { isValid, parseResource } from '../../crd/kind.ts';
import { hasStatus } from '../../kube/api-error.ts';
import type { Connection, KubeClient } from '../../kube/client.ts';
import { isReady } from '../../kube/conditions.ts';
import { keyOf, secretValue, type ObjectName } from '../../kube/objects.ts';
import { forwardPort, type ForwardedPort } from '../../kube/port-forward.ts';
import { pods, secrets } from '../../kube/types.ts';
import { findOnly } from './find.ts';
import type { QueryFlags } from './flags.ts';

export interface Route {
  endpoint: ArcEndpoint;
  /** Absent for an external Arc. The caller closes it. */
  tunnel?: ForwardedPort;
}

export async function findArc(connection: Connection, flags: QueryFlags): Promise<Arc> {
  const only = await findOnly(connection, arcKind, {
    namespace: flags.namespace,
    name: flags.arc,
    flag: '--arc',
  });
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
    if (pod && isReady(pod)) return pod.metadata;
  }
  const { name, namespace = '' } = arc.metadata;
  throw new UsageError(
    `Arc ${keyOf(arc.metadata)} has no ready pod: see kubectl describe arc ${name} -n ${namespace}`,
  );
}
