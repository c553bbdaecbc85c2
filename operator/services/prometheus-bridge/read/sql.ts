// The statements of a read. The only text in them that comes from a request is in `conditions`.
import { DAY } from '../../../base/time.ts';
import type { Range } from '../protocol/read-request.ts';
import { NAN_TABLE, SAMPLES_TABLE } from '../tables.ts';

/** Arc looks for a directory for each hour of a range. Beyond this, opening every file is cheaper. */
const MAX_PRUNED_MS = 100 * DAY;

export type Table = typeof SAMPLES_TABLE | typeof NAN_TABLE;

export interface Scan extends Range {
  table: Table;
  conditions: readonly string[];
  /** Makes Arc read the whole table, and not only the directories that it finds for the range. */
  isUnpruned?: boolean;
}

function source({ table, conditions, startMs, endMs, isUnpruned }: Scan): string {
  // Arc recognises a range only where a quote directly follows the operator.
  const type = isUnpruned || endMs - startMs > MAX_PRUNED_MS ? 'TIMESTAMPTZ ' : '';
  const at = (ms: number): string => `${type}'${new Date(ms).toISOString()}'`;
  // With `<=`, Arc would leave out the hour that starts at the end of the range.
  const range = [`time >= ${at(startMs)}`, `time < ${at(endMs + 1)}`];
  return `FROM ${table} WHERE ${[...range, ...conditions].join(' AND ')}`;
}

/**
 * One row for each series, so that its labels are sent once. The samples are text, `MS VALUE MS VALUE …`,
 * because Arc's JSON has null for an infinite number. Every row has the totals, which show whether a limit
 * was reached, and whether Arc ended its reply early.
 */
export function pageSql(scan: Scan, max: { samples: number; series: number }): string {
  const values = scan.table === NAN_TABLE ? "'nan' AS value, stale" : 'value, false AS stale';
  return `SELECT name, coalesce(namespace, ''), coalesce(pod_name, ''), coalesce(labels, '{}'), stale,
  coalesce(string_agg(ms || ' ' || value, ' '), ''), count(*) OVER (), CAST(sum(count(*)) OVER () AS BIGINT)
FROM (
  SELECT name, namespace, pod_name, labels, epoch_ms(time) AS ms, ${values}
  ${source(scan)} LIMIT ${max.samples + 1}
) GROUP BY name, namespace, pod_name, labels, stale LIMIT ${max.series}`;
}

/** The number of samples, and the times of the first and the last. */
export function extentSql(scan: Scan): string {
  return `SELECT count(*), coalesce(epoch_ms(min(time)), 0), coalesce(epoch_ms(max(time)), 0) ${source(scan)}`;
}
