// Arc's SQLite file.
import { DatabaseSync } from 'node:sqlite';
import { UsageError } from '../../base/errors.ts';
import { MINUTE } from '../../base/time.ts';
import { definitionPrefix } from '../../crd/arc/names.ts';

const DEFINITION_TABLES = ['retention_policies', 'continuous_queries'];

/** One read transaction, which includes the write-ahead log and does not block Arc. */
export function copyDatabase(source: string, copy: string): void {
  using database = new DatabaseSync(source, { readOnly: true, timeout: MINUTE });
  database.prepare('VACUUM INTO ?').run(copy);
}

export function requireIntact(path: string): void {
  using database = new DatabaseSync(path, { readOnly: true });
  const result = database.prepare('PRAGMA integrity_check(1)').get()?.integrity_check;
  if (result !== 'ok') throw new UsageError(`Arc's SQLite file is damaged: ${String(result)}`);
}

/** A policy's or a query's name in Arc has its namespace. Those that lived beside the Arc move with it. */
export function moveDefinitions(path: string, from: string, to: string): void {
  using database = new DatabaseSync(path);
  const hasTable = database.prepare('SELECT 1 FROM sqlite_schema WHERE name = ?');
  for (const table of DEFINITION_TABLES.filter((name) => hasTable.get(name))) {
    database
      .prepare(
        `UPDATE OR IGNORE ${table} SET name = :to || substr(name, length(:from) + 1) WHERE instr(name, :from) = 1`,
      )
      .run({ from: definitionPrefix(from), to: definitionPrefix(to) });
  }
}
