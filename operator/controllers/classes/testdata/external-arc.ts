import { API_VERSION } from '../../../kube/names.ts';

/** Applies an external Arc named `main` that points to the test's server. */
export async function applyExternalArc(cluster, namespace, server, spec = {}) {
  const external = { url: server.url, adminTokenSecretRef: { name: 'admin', key: 'token' } };
  const { objects } = await cluster.apply(
    [
      { apiVersion: 'v1', kind: 'Secret', metadata: { name: 'admin' }, stringData: { token: server.adminToken } },
      { apiVersion: API_VERSION, kind: 'Arc', metadata: { name: 'main' }, spec: { external, ...spec } },
    ],
    { namespace },
  );
  return objects[1];
}

/** Has the one ArcToken of a namespace replaced now. */
export async function rotateOnlyToken(cluster, namespace) {
  const type = { apiVersion: API_VERSION, kind: 'ArcToken', plural: 'arctokens', namespaced: true };
  const [token, ...others] = await cluster.client.list(type, { namespace });
  if (others.length > 0) throw new Error(`${namespace} has several ArcTokens`);
  await cluster.patch(token, { metadata: { annotations: { 'telegraf-arc.dev/rotate': String(Date.now()) } } });
}
