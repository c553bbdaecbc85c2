// Resources for the tests of retention policies, continuous queries and the query command.
import { API_VERSION } from '../../operator/kube/names.ts';
import { encodeSecretData } from '../../operator/kube/objects.ts';

export const COUNT_BY_MINUTE = `SELECT date_trunc('minute', time) AS time, count(*) AS n FROM metrics.cpu
WHERE time >= {start_time} AND time < {end_time} GROUP BY 1`;

const arc = { name: 'main', database: 'metrics' };

/** Makes a namespace whose Arc `main` is this server, and returns its name. */
export async function namespaceWithArc(cluster, { url, adminToken }, spec = {}): Promise<string> {
  const namespace = await cluster.namespace('jobs');
  const external = { url, adminTokenSecretRef: { name: 'admin', key: 'token' } };
  await cluster.apply(
    [
      {
        apiVersion: 'v1',
        kind: 'Secret',
        metadata: { name: 'admin' },
        data: encodeSecretData({ token: adminToken }),
      },
      { apiVersion: API_VERSION, kind: 'Arc', metadata: { name: 'main' }, spec: { external, ...spec } },
    ],
    { namespace },
  );
  return namespace;
}

export function retentionPolicy(namespace: string, spec = {}, name = 'expiry') {
  const metadata = { namespace, name };
  return {
    apiVersion: API_VERSION,
    kind: 'ArcRetentionPolicy',
    metadata,
    spec: { arc, retentionDays: 5, ...spec },
  };
}

export function continuousQuery(namespace: string, spec = {}, name = 'by-minute') {
  const defaults = {
    arc,
    source: 'cpu',
    destination: 'cpu_1m',
    every: '1m',
    delay: '0s',
    query: COUNT_BY_MINUTE,
  };
  return {
    apiVersion: API_VERSION,
    kind: 'ArcContinuousQuery',
    metadata: { namespace, name },
    spec: { ...defaults, ...spec },
  };
}

/** Line protocol with one row at each of these times. */
export function linesAt(series: string, times: number[]): string {
  return times.map((time, index) => `${series} value=${index}.5 ${time}000000`).join('\n');
}

let nudges = 0;

/** Triggers a reconcile now, in place of the one that would come within a minute. */
export function nudge(cluster, target, key = 'example.com/nudge') {
  return cluster.patch(target, { metadata: { annotations: { [key]: String(++nudges) } } });
}
