// Manifests and waits for the tests of Arc and ArcToken.
import { API_VERSION } from '../../operator/kube/names.ts';
import { eventually } from './index.ts';

export function manifest(kind: string, namespace: string, name: string, spec = {}) {
  return { apiVersion: API_VERSION, kind, metadata: { namespace, name }, spec };
}

export function secretOf(namespace: string, name: string, stringData = {}) {
  return { apiVersion: 'v1', kind: 'Secret', metadata: { namespace, name }, stringData };
}

/** The Arc `main` in a new namespace, as a handle on a server that the test started. */
export async function applyExternalArc(cluster, server: { url: string; adminToken: string }, spec = {}) {
  const namespace = await cluster.namespace('arc');
  const external = { url: server.url, adminTokenSecretRef: { name: 'admin', key: 'token' } };
  const arc = manifest('Arc', namespace, 'main', { external, ...spec });
  await cluster.apply([secretOf(namespace, 'admin', { token: server.adminToken }), arc]);
  return { namespace, arc };
}

/** The Secret of an ArcToken, once it holds a token other than `previous`. */
export function nextCredential(cluster, { metadata: { namespace, name } }, previous?: string) {
  return eventually(async () => {
    const credential = await cluster.secretData(namespace, name);
    return credential.token !== previous && credential;
  });
}

/** Triggers a reconcile without changing the spec. */
export function nudge(cluster, target) {
  return cluster.patch(target, { metadata: { annotations: { nudge: String(Math.random()) } } });
}
