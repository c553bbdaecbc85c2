// SQL over the table `samples`.
import { STEP } from '../dashboard.ts';

/** Sorting by this number is ten times faster than by the text. */
const SERIES = 'hash(name, namespace, pod_name, labels)';

/**
 * One row for each counter and step, with its `rate` per second and, as `label`, an expression over its columns.
 * A value below the one before is a counter that has started again from zero.
 */
export function ratesWhere(condition: string, label: string): string {
  return `SELECT step, any_value(label) AS label, sum(if(change < 0, value, change)) * 1000 / sum(elapsed) AS rate
    FROM (
      SELECT *, ms - lag(ms) OVER earlier AS elapsed, value - lag(value) OVER earlier AS change
      FROM (
        SELECT ${SERIES} AS series, epoch_ms(time) AS ms, ${STEP} AS step, ${label} AS label, value
        FROM samples WHERE ${condition}
      ) WINDOW earlier AS (PARTITION BY series ORDER BY ms)
    ) WHERE elapsed > 0 GROUP BY step, series`;
}

/** Likewise for each series and step, with its mean `value`. */
export function valuesWhere(condition: string, label: string): string {
  return `SELECT ${STEP} AS step, any_value(${label}) AS label, avg(value) AS value
    FROM samples WHERE ${condition} GROUP BY step, ${SERIES}`;
}

/**
 * Estimates quantiles as Prometheus does: by linear interpolation in the bucket, capped at the last finite
 * bound.
 */
export function quantilesWhere(condition: string): string {
  return `SELECT step AS time, 'p' || percent AS quantile,
      CASE WHEN isinf(bound) THEN floor_bound
        ELSE floor_bound + (bound - floor_bound) * (total * percent / 100 - below) / (up_to - below) END AS value
    FROM (
      SELECT *, lag(bound, 1, 0) OVER buckets AS floor_bound, lag(up_to, 1, 0) OVER buckets AS below,
        max(up_to) OVER (PARTITION BY step) AS total
      FROM (
        SELECT step, label AS bound, sum(rate) AS up_to
        FROM (${ratesWhere(condition, "CAST(labels->>'le' AS DOUBLE)")}) GROUP BY 1, 2
      ) WINDOW buckets AS (PARTITION BY step ORDER BY bound)
    ) INNER JOIN (SELECT unnest([50, 90, 99]) AS percent)
      ON below < total * percent / 100 AND total * percent / 100 <= up_to
    ORDER BY 1`;
}
