// Asks Arc which rows it has. The table is the watcher's only state.
import { ArcClient, type ArcEndpoint } from '../../arc-client/index.ts';
import { MINUTE } from '../../base/time.ts';
import { EVENTS_TABLE, type Observation } from './rows.ts';

/** Arc refuses a statement of more than 10,000 characters. */
export const MAX_LOOKUP_ROWS = 400;

export async function findStored(
  endpoint: ArcEndpoint,
  database: string,
  observations: readonly Observation[],
): Promise<Set<unknown>> {
  const arc = new ArcClient(endpoint);
  try {
    const { rows } = await arc.query(lookupSql(observations), { database, timeoutMs: MINUTE });
    return new Set(rows.flat());
  } finally {
    await arc.close();
  }
}

/** An id is a hexadecimal digest, so no text from the cluster reaches the statement. */
function lookupSql(observations: readonly Observation[]): string {
  const ids = observations.map(({ row }) => `'${row.event_id}'`).join(',');
  const select = `SELECT event_id FROM ${EVENTS_TABLE} WHERE event_id IN (${ids})`;
  if (observations.some(({ isTimeEstimated }) => isTimeEstimated)) return select;
  const seconds = observations.map(({ row }) => Math.floor(row.time / 1e6));
  // With timestamp literals Arc would choose the files from a cache, which can miss the newest ones.
  return `${select} AND time >= to_timestamp(${Math.min(...seconds)}) AND time < to_timestamp(${Math.max(...seconds) + 1})`;
}
