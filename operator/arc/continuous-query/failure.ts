import { MINUTE, SECOND, timestamp } from '../../base/time.ts';
import { Stalled, Waiting, type NotReady } from '../../kube/conditions.ts';
import type { ArcContinuousQuery, ContinuousQuerySpec, ContinuousQueryStatus } from './schema.ts';

const FIRST_RETRY_MS = 5 * SECOND;
const LONGEST_RETRY_MS = 5 * MINUTE;
const LONGEST_MESSAGE = 600;
/** Failures that come again until the query, or the shape of its source, changes. */
const LASTING = /(Parser|Binder|Catalog|Conversion|Invalid Input) Error|failed to write records/;

type Failure = ContinuousQueryStatus['failure'];

export function emptySourceMessage({ arc, source }: ContinuousQuerySpec): string {
  return `${arc.database}.${source} has no rows yet.`;
}

/** Makes sense of Arc's words for a failed run, and plans the next attempt. */
export function failureOf(
  { spec, metadata: { generation } }: ArcContinuousQuery,
  detail: string,
  previous: Failure | undefined,
): Failure {
  const count = previous && previous.generation === generation ? previous.count + 1 : 1;
  const retryAt = timestamp(Date.now() + Math.min(FIRST_RETRY_MS * 2 ** (count - 1), LONGEST_RETRY_MS));
  const attempt = { count, generation, retryAt };
  if (detail.includes('No files found'))
    return { ...attempt, reason: 'SourceEmpty', message: emptySourceMessage(spec) };
  // The excerpt that DuckDB appends is of the rewritten query, which the user would not recognise.
  const message = detail
    .replace(/^(Execution failed: )?(query execution failed: )?/, '')
    .replace(/\s*LINE \d+:[^]*/, '')
    .slice(0, LONGEST_MESSAGE);
  return { ...attempt, reason: LASTING.test(message) ? 'QueryInvalid' : 'QueryFailed', message };
}

export function conditionOf({ reason, message }: Failure): NotReady {
  return reason === 'QueryInvalid' ? new Stalled(reason, message) : new Waiting(reason, message);
}
