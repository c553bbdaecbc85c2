import { codeOf, cteNames, FORBIDDEN_WORD } from '../../arc-client/sql-text.ts';
import { hasSeveralTimeRanges } from './time-ranges.ts';

/** A join, the word before it, and its table. A subquery in that place does not match. */
const JOIN =
  /\b(?:(LEFT|RIGHT|FULL|INNER|OUTER|CROSS|NATURAL|ASOF|SEMI|ANTI)\s+)?JOIN\s+(?!LATERAL\b)([\w.]+)(?![\w.]|\s*\()/gi;

type Check = (code: string, context: { sql: string; ctes: string[]; hasDatabase: boolean }) => string[];

const joins: Check = (code, { ctes }) =>
  [...code.matchAll(JOIN)]
    .filter(([, , table = '']) => !ctes.includes(table.toLowerCase()))
    .flatMap(([, kind = '', table = '']) => joinWarning(kind.toUpperCase(), table) ?? []);

function joinWarning(kind: string, table: string): string | undefined {
  switch (kind) {
    case 'INNER':
    case 'OUTER':
      return undefined;
    case 'LEFT':
    case 'RIGHT':
      return `Arc runs ${kind} JOIN as an inner join, and so loses rows. Write ${kind} OUTER JOIN.`;
    case 'FULL':
      return 'Arc fails on FULL JOIN. Write FULL OUTER JOIN.';
    case '':
      return 'Arc fails on a plain JOIN. Write INNER JOIN.';
    default:
      return `Arc fails on ${kind} JOIN ${table}. Write ${kind} JOIN (SELECT * FROM ${table}).`;
  }
}

const commaJoins: Check = (code, { ctes }) =>
  [...code.matchAll(/\bFROM\s+[\w.]+(?:\s+(?:AS\s+)?\w+)?\s*,\s*([\w.]+)(?![\w.]|\s*\()/gi)]
    .filter(([, table = '']) => !ctes.includes(table.toLowerCase()))
    .map(() => 'Arc fails on tables that a comma joins. Write INNER JOIN.');

const quotedNames: Check = (code) =>
  /\b(?:FROM|JOIN)\s+(?:\w+\.)?"/i.test(code)
    ? [
        'Arc finds no rows under a quoted name. Leave the quotes out; for a database with a hyphen, use --database.',
      ]
    : [];

const breakAfterWith: Check = (code, { hasDatabase }) =>
  hasDatabase && /\bWITH[\r\n\t]/i.test(code)
    ? ['With --database, Arc finds no rows if a line break follows WITH. Put a space there.']
    : [];

const weeks: Check = (code, { sql }) =>
  [...sql.matchAll(/\b(?:date_trunc\s*\(\s*'week'|time_bucket\s*\(\s*(?:INTERVAL\s*)?'\d+\s*weeks?')/gi)]
    .filter(({ index }) => code[index] !== ' ')
    .map(() => 'Arc starts such weeks on Thursday. For Monday, write time_bucket(INTERVAL 1 WEEK, time).');

const forbiddenWords: Check = (code) => {
  const word = FORBIDDEN_WORD.exec(code.replace(/"[^"]*"/g, ''))?.[0];
  return word ? [`Arc refuses SQL with the word ${word}. If it is a column, write "${word}".`] : [];
};

const timeRanges: Check = (code, { sql }) =>
  hasSeveralTimeRanges(sql, code)
    ? [
        "Arc applies one time range to the whole statement, and so loses the rows of a second. Give each table the same range, wide enough for all, and narrow it with time >= TIMESTAMPTZ '…' or an unquoted INTERVAL 1 HOUR.",
      ]
    : [];

const CHECKS = [joins, commaJoins, quotedNames, breakAfterWith, weeks, forbiddenWords, timeRanges];

/** The forms of SQL that Arc answers wrongly, or refuses with a message that misleads. */
export function sqlWarnings(sql: string, hasDatabase: boolean): string[] {
  const code = codeOf(sql);
  const context = { sql, ctes: cteNames(code), hasDatabase };
  return [...new Set(CHECKS.flatMap((check) => check(code, context)))];
}
