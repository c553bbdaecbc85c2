import { buffer } from 'node:stream/consumers';
import { ArcClient, ArcError, type QueryResult } from '../../arc-client/index.ts';
import { bareStatement, decodeSql } from '../../arc-client/sql-text.ts';
import { UsageError } from '../../base/errors.ts';
import { MINUTE } from '../../base/time.ts';
import { connect } from '../../kube/client.ts';
import { NotReady } from '../../kube/conditions.ts';
import { findArc, routeTo, type Route } from './connect.ts';
import type { QueryFlags } from './flags.ts';
import { formats } from './format.ts';
import { findMissingTables } from './missing-tables.ts';
import { sqlWarnings } from './sql-warnings.ts';

/** Longer than Arc's own query timeout, whose error is more informative. */
const TIMEOUT_MS = 6 * MINUTE;
const MAX_REPLY_MIB = 256;
const EMPTY_HINT =
  'No rows. Arc also returns no rows if any measurement in the query does not exist. Names are case-sensitive, and need their database.';

/** Only the result goes to standard output. */
export async function runQuery(argument: string, flags: QueryFlags): Promise<void> {
  const sql = bareStatement(argument === '-' ? decodeSql(await buffer(process.stdin)) : argument);
  if (sql === '') throw new UsageError("the statement is empty: try 'SHOW DATABASES'");
  if (flags.database !== undefined && !/^[A-Za-z][\w-]*$/.test(flags.database)) {
    throw new UsageError('--database must start with a letter and hold only letters, digits, _ and -');
  }
  for (const warning of sqlWarnings(sql, flags.database !== undefined)) console.error(`warning: ${warning}`);

  const connection = await connect(flags);
  const route = await routeTo(connection.client, await findArc(connection, flags), flags.tokenSecret);
  const { result, hints } = await ask(route, sql, flags.database);
  process.stdout.write(formats[flags.output](result));
  for (const hint of hints) console.error(hint);
}

/** A query that merely matches no row still has its columns. */
async function hintsFor(
  arc: ArcClient,
  { columns }: QueryResult,
  sql: string,
  database?: string,
): Promise<string[]> {
  if (columns.length > 0) return [];
  const missing = await findMissingTables(arc, sql, database).catch((error: unknown) => {
    if (error instanceof ArcError) return [];
    throw error;
  });
  return missing.length > 0 ? missing.map((problem) => `No rows: ${problem}`) : [EMPTY_HINT];
}

async function ask(
  { endpoint, tunnel }: Route,
  sql: string,
  database?: string,
): Promise<{ result: QueryResult; hints: string[] }> {
  let arc: ArcClient | undefined;
  try {
    arc = new ArcClient({ ...endpoint, maxReplyBytes: MAX_REPLY_MIB * 2 ** 20 });
    const result = await arc.query(sql, { database, timeoutMs: TIMEOUT_MS });
    return { result, hints: await hintsFor(arc, result, sql, database) };
  } catch (error) {
    if (tunnel?.failure) throw new UsageError(`cannot forward a port to Arc: ${tunnel.failure}`);
    throw error instanceof NotReady ? new UsageError(explain(error)) : error;
  } finally {
    await arc?.close();
    tunnel?.close();
  }
}

function explain(error: NotReady): string {
  if (error.reason === 'ArcReplyTooLarge')
    return `the result exceeds ${MAX_REPLY_MIB} MiB, or has too many values: add a LIMIT or a time range`;
  return error instanceof ArcError && error.detail ? `Arc says: ${error.detail}` : error.message;
}
