// Rows in a real Arc, and the receiver's routes over them.
import { ArcWriter, RowBatch } from '../../operator/arc-client/index.ts';
import { Fleet } from '../../operator/services/heartbeat/receiver/fleet.ts';
import { QueryRunner } from '../../operator/services/heartbeat/receiver/reading/query-runner.ts';
import { testServer } from '../../operator/services/heartbeat/testdata/server.ts';
import { eventually } from './index.ts';

let nextSequence = 0n;

/** `time` is in milliseconds, and may have a fraction. */
export const logRow = (time: number, message: string, columns = {}) => ({
  time,
  sequence: nextSequence++,
  namespace: 'shop',
  pod_name: 'shop-7d9c8b6f54-x2k4p',
  container_name: 'app',
  node_name: 'node-1',
  level: 'info',
  message,
  ...columns,
});

export const eventRow = (time: number, object: string, reason: string, columns = {}) => {
  const [object_kind, object_name] = object.split('/');
  return {
    ...{ time, namespace: 'shop', pod_name: object_kind === 'Pod' ? object_name : '', container_name: '' },
    ...{ category: 'Event', object_kind, object_name, type: 'Normal', reason, message: '' },
    ...{ count: 1n, exit_code: 0n, ...columns },
  };
};

/** Writes rows that have the same columns, and waits until queries see them. */
export async function store(arc, database: string, table: string, rows) {
  const client = arc.client();
  const count = async () =>
    (await client.query(`SELECT count(*) FROM ${table}`, { database })).rows[0]?.[0] ?? 0;
  const before = await count();
  const batch = new RowBatch(table);
  for (const row of rows) batch.add({ ...row, time: Math.round(row.time * 1000) });
  const endpoint = () => ({ url: arc.url, token: arc.adminToken });
  const writer = new ArcWriter({ endpoint, database, flushMs: 200 });
  await writer.write(batch, 0).finally(() => writer.close());
  await eventually(async () => (await count()) === before + rows.length);
}

/** A token is the name of the one namespace whose logs its holder may read. It may list no pods. */
export function readingServer(arc, database: string, options = {}) {
  const queries = new QueryRunner(console);
  const source = { url: arc.url, token: arc.adminToken, database };
  queries.configure({ logs: source, metrics: source });
  const authenticate = async (name) => ({
    name,
    visible: async () => new Set(),
    mayReadLogs: async (namespace) => namespace === name,
  });
  return testServer(new Fleet(), { queries, authenticate, ...options });
}

/** The RBAC objects that let a service account read pod logs in its namespace, and do nothing else. */
export const logReaderRole = (namespace: string, name: string) =>
  roleFor({ namespace, name }, namespace, { resources: ['pods/log'], verbs: ['get'] });

export function roleFor(account, namespace: string, rule) {
  const apiVersion = 'rbac.authorization.k8s.io/v1';
  const metadata = { namespace, name: `${account.name}-${rule.resources[0].replace('/', '-')}` };
  return [
    { apiVersion, kind: 'Role', metadata, rules: [{ apiGroups: [''], ...rule }] },
    {
      ...{ apiVersion, kind: 'RoleBinding', metadata },
      roleRef: { apiGroup: 'rbac.authorization.k8s.io', kind: 'Role', name: metadata.name },
      subjects: [{ kind: 'ServiceAccount', ...account }],
    },
  ];
}
