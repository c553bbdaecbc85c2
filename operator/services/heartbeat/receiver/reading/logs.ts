// Reads the table `logs`. A line that a log reader stored twice is returned and counted once. Rows of earlier
// releases have no `sequence`, so two equal ones may be two lines, and both are kept.
import * as z from 'zod';
import { ArcError, hasArcStatus } from '../../../../arc-client/index.ts';
import { HttpError } from '../../../../base/http-error.ts';
import * as api from '../../reading-api.ts';
import { guessWorkload } from '../../workload-names.ts';
import {
  formatMicros,
  ofWorkloads,
  rowsOf,
  stepOf,
  stepStart,
  text,
  type RunQuery,
  type Scope,
} from './sql.ts';

const COLUMNS = {
  sequence: 'BIGINT',
  container_name: 'VARCHAR',
  node_name: 'VARCHAR',
  level: 'VARCHAR',
  message: 'VARCHAR',
};
const NO_SEQUENCE = '-1';
const SEQUENCE = `coalesce(TRY_CAST(sequence AS BIGINT), ${NO_SEQUENCE})`;
const CONTENT = 'hash(pod_name, container_name, node_name, message)';
const MAX_PODS = 10_000;

const lineRow = z.object({
  micros: z.number(),
  position: z.string(),
  content: z.string(),
  pod: z.string().catch(''),
  container: z.string().catch(''),
  node: z.string().catch(''),
  level: z.string().catch('unknown'),
  message: z.string().catch(''),
});

interface Cursor {
  micros: number;
  position: string;
  content: string;
  /** How many equal rows come before this one. */
  copy: number;
}

const idOf = ({ micros, position, content, copy }: Cursor): string =>
  `${micros}_${position}_${content}_${copy}`;

function parseCursor(id: string): Cursor {
  const [, micros, position = '', content = '', copy] = api.LINE_ID.exec(id) ?? [];
  return { micros: Number(micros), position, content, copy: Number(copy) };
}

function conditionOf({ workload, container, level, search, regex }: api.LogFilter): string {
  const levels = level && api.LEVELS.slice(0, api.LEVELS.indexOf(level) + 1);
  return [
    ofWorkloads(workload),
    container && `container_name = ${text(container)}`,
    levels && `level IN (${levels.map(text).join(', ')})`,
    search && `contains(lower(message), lower(${text(search)}))`,
    regex && `regexp_matches(message, ${text(regex)})`,
  ]
    .filter(Boolean)
    .join(' AND ');
}

/** Leaves out the hours that earlier pages have read, so that Arc does not open their files. */
function remainderOf(scope: Scope, { order }: api.LogQuery, cursor: Cursor): Scope {
  const ms = Math.floor(cursor.micros / 1000);
  return order === 'oldest'
    ? { ...scope, since: Math.max(scope.since, ms) }
    : { ...scope, until: Math.min(scope.until, ms + 1) };
}

function linesSql(scope: Scope, query: api.LogQuery, cursor: Cursor | undefined): string {
  const [direction, onward] = query.order === 'oldest' ? ['ASC', '>='] : ['DESC', '<='];
  const fromCursor = cursor
    ? `(epoch_us(time), ${SEQUENCE}, ${CONTENT}) ${onward} (${cursor.micros}, ${cursor.position}, ${cursor.content})`
    : 'true';
  return `SELECT epoch_us(time) AS micros, CAST(${SEQUENCE} AS VARCHAR) AS position,
      CAST(${CONTENT} AS VARCHAR) AS content,
      pod_name AS pod, container_name AS container, node_name AS node, level, message
    FROM ${rowsOf('logs', cursor ? remainderOf(scope, query, cursor) : scope, COLUMNS)}
    WHERE ${conditionOf(query)} AND ${fromCursor}
    ORDER BY time ${direction}, ${SEQUENCE} ${direction}, ${CONTENT} ${direction}
    LIMIT ${query.limit} OFFSET ${cursor ? cursor.copy + 1 : 0}`;
}

/** Only Arc can tell whether RE2 accepts an expression. */
function explainRegex({ regex }: api.LogFilter): (error: unknown) => never {
  return (error) => {
    const isInvalid = regex && hasArcStatus(error, 500) && error.detail?.includes('Invalid Input Error');
    throw isInvalid ? new HttpError(400, 'regex: must be a regular expression in RE2 syntax') : error;
  };
}

export async function readLines(run: RunQuery, scope: Scope, query: api.LogQuery): Promise<api.LogPage> {
  const cursor = query.cursor ? parseCursor(query.cursor) : undefined;
  let rows: unknown[];
  try {
    rows = await run(linesSql(scope, query, cursor)).catch(explainRegex(query));
  } catch (error) {
    const isTooLarge = error instanceof ArcError && error.reason === 'ArcReplyTooLarge';
    if (!isTooLarge || query.limit === 1) throw error;
    return readLines(run, scope, { ...query, limit: Math.ceil(query.limit / 8) });
  }
  const { items, last } = distinctLines(rows, cursor);
  return { items, next: last && rows.length === query.limit ? idOf(last) : undefined };
}

/** Equal rows are adjacent. Removing them here spares Arc from grouping the whole range for each page. */
function distinctLines(rows: unknown[], cursor?: Cursor): { items: api.LogLine[]; last?: Cursor } {
  const items: api.LogLine[] = [];
  let last = cursor;
  for (const { micros, position, content, ...line } of z.array(lineRow).parse(rows)) {
    const isCopy = last?.micros === micros && last.position === position && last.content === content;
    last = { micros, position, content, copy: last && isCopy ? last.copy + 1 : 0 };
    if (!isCopy || position === NO_SEQUENCE)
      items.push({ id: idOf(last), time: formatMicros(micros), ...line });
  }
  return { items, last };
}

export async function countLines(
  run: RunQuery,
  scope: Scope,
  query: api.LogCountQuery,
): Promise<api.LogCounts> {
  const step = stepOf(scope, query.step);
  const count = (condition: string): string =>
    `count(DISTINCT hash(time, ${SEQUENCE}, ${CONTENT})) FILTER (${condition} AND ${SEQUENCE} <> ${NO_SEQUENCE})
      + count(*) FILTER (${condition} AND ${SEQUENCE} = ${NO_SEQUENCE})`;
  const rows = await run(
    `SELECT ${stepStart(step)} AS start, ${count('true')} AS lines, ${count("level IN ('critical', 'error')")} AS errors
    FROM ${rowsOf('logs', scope, COLUMNS)} WHERE ${conditionOf(query)} GROUP BY 1 ORDER BY 1`,
  ).catch(explainRegex(query));
  return api.logCounts.parse({ step, items: rows });
}

/** The workloads that logged in the range, as `Kind/name`. */
export async function listLoggedWorkloads(run: RunQuery, scope: Scope): Promise<api.NameList> {
  const rows = await run(
    `SELECT pod_name AS pod FROM ${rowsOf('logs', scope, {})} WHERE pod_name <> ''
    GROUP BY 1 ORDER BY max(time) DESC LIMIT ${MAX_PODS}`,
  );
  const names = z
    .array(z.object({ pod: z.string() }))
    .parse(rows)
    .map(({ pod }) => guessWorkload(pod))
    .map(({ kind, name }) => `${kind}/${name}`);
  return { items: [...new Set(names)].sort(), isTruncated: rows.length === MAX_PODS };
}
