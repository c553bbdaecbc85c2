// Arc after 26.06 lets compaction delete rows of a query's result that share a key. Without `tag_columns`
// that key is the time alone, as soon as one window has a single series. So each row gets a key of its own.
import type { ArcClient, ContinuousQueryDefinition, Stored } from '../../../arc-client/index.ts';
import { TIMEOUT_MS } from '../job/definition.ts';

const ROW_KEY = 'arc_row';
/** Arc refuses any other name in `tag_columns`. */
const TAG_COLUMN = /^[\w-]+$/;

/** The definition for an Arc that deletes such rows, which shows in any definition that it returns. */
export async function withRowKey(
  arc: ArcClient,
  desired: ContinuousQueryDefinition,
  stored: readonly Stored<ContinuousQueryDefinition>[],
): Promise<ContinuousQueryDefinition> {
  if (stored.every(({ tag_columns }) => tag_columns === undefined)) return desired;
  const present = stored.find(({ name }) => name === desired.name)?.tag_columns;
  return {
    ...desired,
    query: keyedQuery(desired.query),
    tag_columns: present?.includes(ROW_KEY) ? present : [ROW_KEY, ...(await storedColumns(arc, desired))],
  };
}

/** The window's start is part of the key, because the unaligned windows of Arc's scheduler share buckets. */
function keyedQuery(query: string): string {
  const windowStart = 'CAST(epoch(CAST({start_time} AS TIMESTAMPTZ)) AS BIGINT)';
  return `SELECT *, ${windowStart} * 1000000000 + row_number() OVER () AS ${ROW_KEY} FROM (\n${query}\n)`;
}

/** Rows from before the key existed lack it, so their other columns must tell them apart. */
async function storedColumns(arc: ArcClient, definition: ContinuousQueryDefinition): Promise<string[]> {
  const sql = `SELECT * FROM ${definition.destination_measurement} LIMIT 0`;
  const { columns } = await arc.query(sql, { database: definition.database, timeoutMs: TIMEOUT_MS });
  return columns.filter((name) => TAG_COLUMN.test(name) && name !== ROW_KEY && name.toLowerCase() !== 'time');
}
