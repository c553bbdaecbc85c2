import { describe, expect, test } from 'vitest';
import { KubeClient } from './client.ts';
import { pods } from './types.ts';

const POD = { apiVersion: 'v1', kind: 'Pod', metadata: { namespace: 'shop', name: 'cart' } };

const WRITES = Object.entries({
  create: (client) => client.create(pods, POD),
  createUnread: (client) => client.createUnread(pods, POD),
  replace: (client) => client.replace(pods, POD),
  apply: (client) => client.apply(pods, POD),
  patch: (client) => client.patch(pods, POD.metadata, {}),
  delete: (client) => client.delete(pods, POD.metadata),
  request: (client) => client.request({ method: 'POST', path: '/api/v1/namespaces/shop/pods/cart/eviction' }),
});

/** A client whose transport records the method of each request. */
function clientThat({ isLeader }) {
  const sent = [];
  const transport = {
    async send({ method, query }) {
      sent.push(method);
      return JSON.stringify(query?.limit ? { items: [POD], metadata: {} } : POD);
    },
  };
  const beforeWrite = () => {
    if (!isLeader) throw new Error('not the leader');
  };
  // A reconcile derives its client with `with`, which must keep the check.
  const client = new KubeClient(transport, { beforeWrite }).with({ signal: new AbortController().signal });
  return { client, sent };
}

describe('beforeWrite', () => {
  test.each(WRITES)('stops %s by throwing', async (_name, write) => {
    const { client, sent } = clientThat({ isLeader: false });
    await expect(write(client)).rejects.toThrow('not the leader');
    expect(sent).toEqual([]);
  });

  test.each(WRITES)('allows %s by returning', async (_name, write) => {
    const { client, sent } = clientThat({ isLeader: true });
    await write(client);
    expect(sent).toHaveLength(1);
  });

  test('does not stop a get, a list or a watch', async () => {
    const { client, sent } = clientThat({ isLeader: false });
    expect(await client.get(pods, POD.metadata)).toEqual(POD);
    expect(await client.list(pods)).toEqual([POD]);
    await client.watch(pods, { resourceVersion: '1', timeoutSeconds: 1 }, () => undefined);
    expect(sent).toEqual(['GET', 'GET', 'GET']);
  });
});
