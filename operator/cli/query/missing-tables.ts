// Arc answers a query of a table that does not exist with an empty result, and no error.
import { closest, distance } from 'fastest-levenshtein';
import type { ArcClient } from '../../arc-client/index.ts';
import { codeOf, tablesIn } from '../../arc-client/sql-text.ts';

const MAX_LISTED = 10;

/** One sentence for each table of the statement that Arc does not have. */
export async function findMissingTables(arc: ArcClient, sql: string, database?: string): Promise<string[]> {
  const problems: string[] = [];
  for (const written of new Set(tablesIn(codeOf(sql)))) {
    const [table = '', qualifier = database] = written.split('.').reverse();
    const tables = await arc.measurements(qualifier ?? 'default');
    if (tables.includes(table)) continue;
    if (qualifier === undefined) problems.push(await explainBareName(arc, table));
    else if (tables.length > 0)
      problems.push(`there is no table ${table} in ${qualifier}${hint(table, tables)}`);
    else problems.push(await explainDatabase(arc, qualifier, table));
  }
  return problems;
}

async function explainBareName(arc: ArcClient, table: string): Promise<string> {
  const qualified: string[] = [];
  for (const database of await arc.databases()) {
    const tables = await arc.measurements(database);
    if (tables.includes(table))
      return `${table} needs its database: write ${database}.${table}, or use --database`;
    qualified.push(...tables.map((name) => `${database}.${name}`));
  }
  return `there is no table ${table}${hint(table, qualified, (name) => name.split('.')[1] ?? name)}`;
}

async function explainDatabase(arc: ArcClient, database: string, table: string): Promise<string> {
  const databases = await arc.databases();
  return databases.includes(database)
    ? `there is no table ${table} in ${database}, which is empty`
    : `there is no database ${database}${hint(database, databases)}`;
}

function hint(written: string, names: readonly string[], bare = (name: string): string => name): string {
  if (names.length === 0) return '. Rows show once Arc has flushed them';
  const folded = names.map((name) => bare(name).toLowerCase());
  const nearest = closest(written.toLowerCase(), folded);
  if (distance(written.toLowerCase(), nearest) <= Math.max(2, written.length / 3))
    return `; did you mean ${names[folded.indexOf(nearest)] ?? nearest}?`;
  // In the layout Samples a metric is a row, not a table.
  const samples = names[folded.indexOf('samples')];
  if (samples) return `. If it is a metric, write FROM ${samples} WHERE name = '${written}'`;
  return `. There are: ${names.slice(0, MAX_LISTED).join(', ')}${names.length > MAX_LISTED ? ' and more' : ''}`;
}
