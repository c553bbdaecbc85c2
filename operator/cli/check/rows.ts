// Reads the time of the newest row, through a port forward.
import { ArcClient } from '../../arc-client/index.ts';
import { UsageError } from '../../base/errors.ts';
import { arcKind } from '../../crd/arc/kind.ts';
import type { ArcReference } from '../../crd/fields.ts';
import { isValid, parseResource } from '../../crd/kind.ts';
import { keyOf } from '../../kube/objects.ts';
import { routeTo } from '../query/connect.ts';
import type { Inspection } from './inspection.ts';
import { operatorNamespace } from './operator.ts';

export class Database {
  readonly #arc: ArcClient;
  readonly #name: string;

  constructor(arc: ArcClient, name: string) {
    this.#arc = arc;
    this.#name = name;
  }

  tables(): Promise<string[]> {
    return this.#arc.measurements(this.#name);
  }

  /** In epoch milliseconds. Undefined if no row since then has one of the given values in each column. */
  async newestRow(
    table: string,
    since: number,
    columns: Record<string, string[]> = {},
  ): Promise<number | undefined> {
    const conditions = [
      `time >= ${quote(new Date(since).toISOString())}`,
      ...Object.entries(columns).map(([column, values]) => `${column} IN (${values.map(quote).join(', ')})`),
    ];
    const sql = `SELECT epoch_ms(max(time)) FROM ${table} WHERE ${conditions.join(' AND ')}`;
    const { rows } = await this.#arc.query(sql, { database: this.#name });
    return Number(rows[0]?.[0]) || undefined;
  }
}

function quote(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** `ownNamespace` is that of the resource with the reference. A cluster-scoped one has the operator's. */
export async function withDatabase<T>(
  inspection: Inspection,
  { reference, ownNamespace }: { reference: ArcReference; ownNamespace?: string },
  use: (database: Database) => Promise<T>,
): Promise<T> {
  const { client, flags } = inspection;
  const namespace = reference.namespace ?? ownNamespace ?? (await operatorNamespace(inspection));
  const target = { namespace, name: reference.name };
  const stored = await client.get(arcKind, target);
  const arc = stored && parseResource(arcKind, stored);
  if (!arc || !isValid(arc)) throw new UsageError(`Arc ${keyOf(target)} is missing or invalid`);
  const { endpoint, tunnel } = await routeTo(client, arc, flags.tokenSecret);
  let connection: ArcClient | undefined;
  try {
    connection = new ArcClient(endpoint);
    return await use(new Database(connection, reference.database));
  } finally {
    await connection?.close();
    tunnel?.close();
  }
}
