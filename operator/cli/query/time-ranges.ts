// Arc reads one time range from a statement's text, and opens only that range's files in every table.
import { cteNames, tablesIn } from '../../arc-client/sql-text.ts';

/** The comparisons that Arc recognises. It ignores a cast, and an interval without quotes. */
const BOUND =
  /time(?:stamp)?\s*(?:([<>])=?\s*(?:(?:now\s*\(\s*\)|current_timestamp)\s*[-+]\s*interval\s*)?'[^']+'|between\s+'[^']+'\s+and\s+'[^']+')/gi;

/** Whether the statement needs rows outside the range that Arc may pick. `code` is `codeOf(sql)`. */
export function hasSeveralTimeRanges(sql: string, code: string): boolean {
  const ctes = cteNames(code);
  const ranges = [...code.matchAll(/\bSELECT\b[^]*?(?=\bSELECT\b|$)/gi)].map((select) => ({
    readsTable: tablesIn(select[0], ctes).length > 0,
    bounds: boundsIn(select[0], sql.slice(select.index)),
  }));
  const ofTables = ranges.filter(({ readsTable }) => readsTable).map(({ bounds }) => bounds.join());
  const all = [...new Set(ranges.flatMap(({ bounds }) => bounds))];
  const hasTwo = (side: string): boolean => all.filter((bound) => bound.startsWith(side)).length > 1;
  return new Set(ofTables).size > 1 || hasTwo('>') || hasTwo('<');
}

/** Each as its side and its value, which is taken from `sql` because `code` has its literals blanked. */
function boundsIn(code: string, sql: string): string[] {
  const bounds = [...code.matchAll(BOUND)].flatMap(({ 0: match, 1: side, index }) => {
    const written = sql.slice(index, index + match.length);
    const [first = '', second = ''] = written.toLowerCase().match(/[-+]\s*interval\s*'[^']+'|'[^']+'/g) ?? [];
    return side ? [side + first] : [`>${first}`, `<${second}`];
  });
  return [...new Set(bounds.map((bound) => bound.replace(/\s/g, '')))].sort();
}
