// The pieces of every statement that reads a namespace's rows.
import { HttpError } from '../../../../base/http-error.ts';
import { DAY, HOUR, SECOND } from '../../../../base/time.ts';
import { MAX_RANGE_DAYS, MAX_STEPS, type RangeQuery } from '../../reading-api.ts';
import { podPattern, type Workload } from '../../workload-names.ts';

const DEFAULT_STEPS = 240;

/** What a statement may read. The times are in milliseconds since the epoch, and `until` is excluded. */
export interface Scope {
  namespace: string;
  since: number;
  until: number;
}

/** Runs a statement, and returns its rows with the columns' names as keys. */
export type RunQuery = (sql: string) => Promise<unknown[]>;

export function scopeOf(namespace: string, query: RangeQuery, now: number): Scope {
  const { until = now, since = until - HOUR } = query;
  if (since >= until) throw new HttpError(400, 'since: must be before until');
  if (until - since > MAX_RANGE_DAYS * DAY)
    throw new HttpError(400, `since: must be at most ${MAX_RANGE_DAYS} days before until`);
  return { namespace, since, until };
}

/** In seconds. */
export function stepOf({ since, until }: Scope, requested: number | undefined): number {
  const seconds = (until - since) / SECOND;
  const shortest = Math.ceil(seconds / MAX_STEPS);
  if (requested !== undefined && requested < shortest)
    throw new HttpError(400, `step: must be at least ${shortest} for this range`);
  return requested ?? Math.ceil(seconds / DEFAULT_STEPS);
}

/** The start of a row's step, in seconds since the epoch. */
export const stepStart = (step: number): string => `epoch_ms(time) // ${step * SECOND} * ${step}`;

/**
 * Any text as a value. Arc takes no parameters, and rewrites a statement with regular expressions that disagree
 * with DuckDB about where a literal ends. Hexadecimal digits mean nothing to either.
 */
export const text = (value: string): string => `decode(unhex('${Buffer.from(value).toString('hex')}'))`;

/**
 * The only way in which a statement names a table: as a subquery with the scope's rows and no others.
 *
 * Arc fails on a column that no file in the range has, so an empty row set adds `columns`, which maps their
 * names to their types. It chooses the files by the first WHERE, so that one holds the range.
 */
export function rowsOf(table: string, scope: Scope, columns: Readonly<Record<string, string>>): string {
  const nulls = Object.entries({ ...columns, namespace: 'VARCHAR', pod_name: 'VARCHAR' }).map(
    ([name, type]) => `CAST(NULL AS ${type}) AS "${name}"`,
  );
  const [since, until] = [scope.since, scope.until].map((ms) => new Date(ms).toISOString());
  return `(SELECT * FROM (
      SELECT * FROM ${table} WHERE time >= '${since}' AND time < '${until}'
      UNION ALL BY NAME SELECT ${nulls.join(', ')} WHERE false
    ) WHERE namespace = ${text(scope.namespace)})`;
}

export function matchesAny(expression: string, patterns: readonly string[]): string {
  return `regexp_full_match(${expression}, ${text(patterns.join('|'))})`;
}

/** Without workloads, every row. */
export function ofWorkloads(workloads: readonly Workload[] | undefined): string {
  return workloads ? matchesAny('pod_name', workloads.map(podPattern)) : 'true';
}

/** RFC 3339. */
export function formatMicros(micros: number): string {
  const fraction = String(micros % 1000).padStart(3, '0');
  return new Date(Math.floor(micros / 1000)).toISOString().replace('Z', `${fraction}Z`);
}
