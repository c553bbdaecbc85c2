// Reads metrics: from `samples`, where a metric is a name, or from another table, where it is a column.
import * as z from 'zod';
import { HttpError } from '../../../../base/http-error.ts';
import * as api from '../../reading-api.ts';
import { ofWorkloads, rowsOf, stepOf, stepStart, text, type RunQuery, type Scope } from './sql.ts';

const MAX_PODS = 20;
const MAX_NAMES = 5000;
const SAMPLE_COLUMNS = { name: 'VARCHAR', labels: 'VARCHAR', value: 'DOUBLE' };
const CONTAINER_TABLES = ['kubernetes_pod_container', 'kubernetes_pod_container_inventory'];
const KEY_COLUMNS = ['time', 'namespace', 'pod_name', 'container_name'];

const seriesRow = z.object({ pod: z.string(), points: z.string(), total: z.number() });

/** A statement for the columns `time`, `pod_name`, `series` and `value`. */
function samplesSql(scope: Scope, { table, metric, workload }: api.SeriesQuery): string {
  if (table === 'samples') {
    return `SELECT time, pod_name, hash(labels) AS series, TRY_CAST(value AS DOUBLE) AS value
      FROM ${rowsOf(table, scope, SAMPLE_COLUMNS)} WHERE name = ${text(metric)} AND ${ofWorkloads(workload)}`;
  }
  if (!api.identifier.safeParse(metric).success || KEY_COLUMNS.includes(metric.toLowerCase()))
    throw new HttpError(400, `metric: must be the name of a numeric column of ${table}`);
  const rows = `${rowsOf(table, scope, { [metric]: 'DOUBLE', container_name: 'VARCHAR' })} WHERE ${ofWorkloads(workload)}`;
  const value = `TRY_CAST("${metric}" AS DOUBLE)`;
  // Arc does not record which columns of other tables are tags. The rows of one collection share their time.
  return CONTAINER_TABLES.includes(table)
    ? `SELECT time, pod_name, hash(container_name) AS series, ${value} AS value FROM ${rows}`
    : `SELECT time, pod_name, 0 AS series, sum(${value}) AS value FROM ${rows} GROUP BY 1, 2`;
}

/** One row for each series and step. A counter that is below its previous value has restarted from zero. */
function stepsSql(samples: string, query: api.SeriesQuery, step: number): string {
  const finite = `(${samples}) WHERE isfinite(value) AND pod_name <> ''`;
  if (query.function === 'value')
    return `SELECT pod_name, ${stepStart(step)} AS start, avg(value) AS value FROM ${finite} GROUP BY 1, 2, series`;
  const previous = 'OVER (PARTITION BY pod_name, series ORDER BY time)';
  return `SELECT pod_name, ${stepStart(step)} AS start, sum(if(change < 0, value, change)) * 1000 / sum(elapsed) AS value
    FROM (
      SELECT *, value - lag(value) ${previous} AS change, epoch_ms(time) - lag(epoch_ms(time)) ${previous} AS elapsed
      FROM ${finite}
    ) WHERE elapsed > 0 GROUP BY 1, 2, series`;
}

export async function readSeries(
  run: RunQuery,
  scope: Scope,
  query: api.SeriesQuery,
): Promise<api.SeriesList> {
  const step = stepOf(scope, query.step);
  const reply = await run(
    `SELECT pod_name AS pod, CAST(to_json(list([start, value] ORDER BY start)) AS VARCHAR) AS points,
      count(*) OVER () AS total
    FROM (
      SELECT pod_name, start, sum(value) AS value FROM (${stepsSql(samplesSql(scope, query), query, step)}) GROUP BY 1, 2
    ) WHERE isfinite(value) GROUP BY 1 ORDER BY max(value) DESC, 1 LIMIT ${MAX_PODS}`,
  );
  const rows = z.array(seriesRow).parse(reply);
  const items = rows.map(({ pod, points }) => ({ pod, points: JSON.parse(points) as unknown }));
  return api.seriesList.parse({ step, items, total: rows[0]?.total ?? 0 });
}

export async function listMetrics(
  run: RunQuery,
  scope: Scope,
  query: api.SelectionQuery,
): Promise<api.NameList> {
  const rows = await run(
    `SELECT DISTINCT name FROM ${rowsOf('samples', scope, SAMPLE_COLUMNS)}
    WHERE name <> '' AND ${ofWorkloads(query.workload)} ORDER BY 1 LIMIT ${MAX_NAMES + 1}`,
  );
  const names = z.array(z.object({ name: z.string() })).parse(rows.slice(0, MAX_NAMES));
  return { items: names.map(({ name }) => name), isTruncated: rows.length > MAX_NAMES };
}
