import { MINUTE, SECOND, timestamp } from '../../../base/time.ts';
import { Stalled, Waiting, type NotReady } from '../../../kube/conditions.ts';
import type { ArcContinuousQuery, ContinuousQuerySpec, ContinuousQueryStatus } from './schema.ts';

const FIRST_RETRY_MS = 5 * SECOND;
const MAX_RETRY_MS = 5 * MINUTE;
const MAX_MESSAGE = 600;
/** Failures that come again until the query, or the shape of its source, changes. */
const PERMANENT_ERROR = /(Parser|Binder|Catalog|Conversion|Invalid Input) Error|failed to write records/;

type Failure = ContinuousQueryStatus['failure'];

export function emptySourceMessage({ arc, source }: ContinuousQuerySpec): string {
  return `${arc.database}.${source} has no rows yet.`;
}

/** Classifies Arc's error for a failed run, and schedules the next attempt. */
export function failureOf(
  { spec, metadata: { generation } }: ArcContinuousQuery,
  detail: string,
  previous: Failure | undefined,
): Failure {
  const count = previous && previous.generation === generation ? previous.count + 1 : 1;
  const retryAt = timestamp(Date.now() + Math.min(FIRST_RETRY_MS * 2 ** (count - 1), MAX_RETRY_MS));
  const attempt = { count, generation, retryAt };
  if (detail.includes('No files found'))
    return { ...attempt, reason: 'SourceEmpty', message: emptySourceMessage(spec) };
  return {
    ...attempt,
    reason: PERMANENT_ERROR.test(detail) ? 'QueryInvalid' : 'QueryFailed',
    message: explain(detail),
  };
}

function explain(detail: string): string {
  if (/column "time" .*not found/i.test(detail)) {
    return "The result needs a time column. Select one, such as date_trunc('minute', time) AS time.";
  }
  const column = /unsupported column type for '([^']*)'/.exec(detail)?.[1];
  if (column) return `Arc cannot store the type of column ${column}. Cast it to BIGINT, DOUBLE or VARCHAR.`;
  // The excerpt that DuckDB appends is of the rewritten query, which the user would not recognise.
  return detail
    .replace(/^((query )?(execution )?failed: )+/i, '')
    .replace(/\s*LINE \d+:[^]*/, '')
    .slice(0, MAX_MESSAGE);
}

export function conditionOf({ reason, message }: Failure): NotReady {
  return reason === 'QueryInvalid' ? new Stalled(reason, message) : new Waiting(reason, message);
}
