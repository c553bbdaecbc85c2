import { fileURLToPath } from 'node:url';
import { QueryRunner } from '../receiver/reading/query-runner.ts';
import { createReceiverServer } from '../receiver/server.ts';

export const KEY = 'key';

/** The receiver's routes, where any Kubernetes token may see every namespace. */
export function testServer(fleet, options = {}) {
  return createReceiverServer({
    collector: 'fleet',
    fleet,
    key: KEY,
    log: console,
    queries: new QueryRunner(console),
    pageDirectory: fileURLToPath(new URL('../page', import.meta.url)),
    authenticate: async (name) => ({ name, visible: async (namespaces) => new Set(namespaces) }),
    deliveryProblems: () => [],
    onHeartbeat() {},
    ...options,
  });
}
