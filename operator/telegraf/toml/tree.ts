// Which names a text has defined so far. Telegraf's rules for a repeated name are looser than TOML's.
import { TomlSyntaxError } from './scanner.ts';

export type ValueKind = 'string' | 'integer' | 'float' | 'boolean' | 'date' | 'array' | 'table' | 'variable';

export interface TreeNode {
  /** `tables` is an array of tables. Its children are those of its last element. */
  kind: ValueKind | 'tables';
  offset: number;
  children?: Map<string, TreeNode>;
  /** Only a table with a header of its own cannot be opened again. */
  hasHeader?: boolean;
}

export type Table = Map<string, TreeNode>;

export interface Name {
  key: string;
  offset: number;
}

/** A key as a message shows it. */
export function shown(key: string): string {
  return JSON.stringify(key.slice(0, 60));
}

function clash({ key, offset }: Name, { kind }: TreeNode): TomlSyntaxError {
  const earlier = { table: 'as a [table]', tables: 'as [[tables]]' }[kind as string] ?? 'in this table';
  return new TomlSyntaxError(`${shown(key)} is already defined ${earlier}; keep one of the two`, offset);
}

/** The table for one intermediate key of a dotted header. It is created if it does not exist. */
export function enterTable(parent: Table, name: Name): Table {
  return parent.get(name.key)?.children ?? defineTable(parent, name, false);
}

export function defineTable(parent: Table, name: Name, hasHeader: boolean): Table {
  const earlier = parent.get(name.key);
  if (earlier && (earlier.kind !== 'table' || earlier.hasHeader)) throw clash(name, earlier);
  const children = earlier?.children ?? new Map<string, TreeNode>();
  parent.set(name.key, { kind: 'table', offset: name.offset, children, hasHeader });
  return children;
}

export function appendTable(parent: Table, name: Name): Table {
  const earlier = parent.get(name.key);
  if (earlier && earlier.kind !== 'tables') throw clash(name, earlier);
  const children = new Map<string, TreeNode>();
  parent.set(name.key, { kind: 'tables', offset: name.offset, children });
  return children;
}

export function defineValue(parent: Table, name: Name, kind: ValueKind): void {
  const earlier = parent.get(name.key);
  if (earlier) throw clash(name, earlier);
  parent.set(name.key, { kind, offset: name.offset });
}
