import { codeOf, cteNames } from './sql-text.ts';

/** A join, the words before it, and its table. A subquery in that place does not match. */
const JOIN =
  /\b(?:(LEFT|RIGHT|INNER|OUTER|CROSS|NATURAL|FULL|ASOF)\s+)?JOIN\s+(?!LATERAL\b)([\w.]+)(?![\w.]|\s*\()/gi;

type Check = (code: string, context: { ctes: string[]; hasDatabase: boolean }) => string[];

const joins: Check = (code, { ctes }) =>
  [...code.matchAll(JOIN)].flatMap(([, word = '', table = '']) => {
    const kind = word.toUpperCase();
    if (ctes.includes(table.toLowerCase())) return [];
    if (kind === 'LEFT' || kind === 'RIGHT') {
      return `Arc runs ${kind} JOIN as an inner join, and so loses rows. Write ${kind} OUTER JOIN.`;
    }
    if (kind === '') return 'Arc fails on a plain JOIN. Write INNER JOIN.';
    return kind === 'ASOF'
      ? `Arc fails on ASOF JOIN ${table}. Write ASOF JOIN (SELECT * FROM ${table}).`
      : [];
  });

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

/** The forms of SQL that Arc answers wrongly, or refuses with a message that misleads. */
export function trapsIn(sql: string, hasDatabase: boolean): string[] {
  const code = codeOf(sql);
  const context = { ctes: cteNames(code), hasDatabase };
  return [
    ...new Set([joins, commaJoins, quotedNames, breakAfterWith].flatMap((check) => check(code, context))),
  ];
}
