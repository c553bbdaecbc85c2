import type { TimeRange } from '../../../arc-client/index.ts';
import { bareStatement, codeOf, cteNames } from '../../../arc-client/sql-text.ts';
import { durationMs } from '../../../base/duration.ts';

const PLACEHOLDERS = ['{start_time}', '{end_time}'];

export const PLACEHOLDER_FIX =
  'must hold {start_time} and {end_time}, unquoted: add WHERE time >= {start_time} AND time < {end_time}';

/** What Arc would accept in a continuous query and then fail to run, each with its fix. */
export function problemsOfQuery(query: string, database: string, source: string): string[] {
  const code = codeOf(bareStatement(query));
  const problems: string[] = [];
  if (!PLACEHOLDERS.every((placeholder) => code.includes(placeholder))) problems.push(PLACEHOLDER_FIX);
  if (!new RegExp(String.raw`\bFROM\s+${database}\.${source}\b`, 'i').test(code)) {
    problems.push(`must name its source with the database: write FROM ${database}.${source}`);
  }
  const tables = code.matchAll(new RegExp(String.raw`\b(FROM|JOIN)\s+${database}\.(\w+)`, 'gi'));
  for (const [text, keyword = '', table = ''] of tables) {
    if (keyword.toUpperCase() === 'FROM' && table.toLowerCase() === source.toLowerCase()) continue;
    problems.push(`cannot use ${text}: Arc resolves only FROM ${database}.${source}, also in a subquery`);
  }
  if (cteNames(code).includes(source.toLowerCase())) problems.push(`cannot call a CTE ${source}: rename it`);
  if (code.includes(';')) problems.push('must be one statement: remove the ;');
  return problems;
}

export function warningsOfQuery(query: string): string[] {
  const includesEnd = /<=\s*\{end_time\}|\bBETWEEN\s+\{start_time\}/i.test(codeOf(query));
  const excludesStart = /(?<!<)>\s*\{start_time\}/.test(codeOf(query));
  if (!includesEnd && !excludesStart) return [];
  return [
    'spec.query should select time >= {start_time} AND time < {end_time}, so that each row is in one window.',
  ];
}

/**
 * Makes Arc fail a run, before it writes anything, unless two things hold. Every row lies in the window,
 * so the destination shows whether a window is stored. And the run ends in time, so one that has left
 * no record by then never will: Arc itself lets a run go on forever, and cannot cancel it.
 */
export function guardedQuery(query: string, timeout: string): string {
  // now() stands still during a statement. A version 7 UUID is the only way to read the clock.
  // Sorting holds back every row, and so that check, until the query has ended.
  return `SELECT * REPLACE (CASE
  WHEN uuid_extract_timestamp(uuidv7()) > now() + to_milliseconds(${Math.ceil(durationMs(timeout))})
    THEN error('The run took longer than spec.timeout. Raise that, or simplify the query.')
  WHEN time >= {start_time} AND time < {end_time} THEN time
  ELSE error('A result row has a time outside its window. Make spec.every a multiple of the bucket size.')
END AS time) FROM (SELECT * FROM (
${bareStatement(query)}
) WHERE time IS NOT NULL ORDER BY time)`;
}

/** Comparing `time` itself would bring in Arc's cached list of partitions, which can lack the newest. */
export function inWindow({ start, end }: TimeRange): string {
  return `epoch_ms(time) >= ${start} AND epoch_ms(time) < ${end}`;
}

export function countQuery(table: string, window: TimeRange): string {
  return `SELECT count(*) AS n FROM ${table} WHERE ${inWindow(window)}`;
}
