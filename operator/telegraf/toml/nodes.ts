// The sections of a text as one tree, the way Telegraf hands it to its plugins.
import type { Entry, Section, Value } from './index.ts';

export interface TableNode {
  kind: 'table';
  fields: Map<string, Node>;
  /** The section that created it. */
  section: Section;
  /** True where only the header of a table inside it names it. The rest of it may be in another text. */
  isImplied: boolean;
}

export type Node = TableNode | { kind: 'tables'; items: TableNode[] } | { kind: 'value'; value: Value };

export function treeOf(sections: readonly Section[]): Map<string, Node> {
  const root = new Map<string, Node>();
  for (const section of sections) {
    let fields = root;
    for (const [index, key] of section.path.entries()) {
      const isLast = index === section.path.length - 1;
      const table = isLast && section.isArray ? append(fields, key, section) : enter(fields, key, section);
      if (isLast) table.isImplied = false;
      fields = table.fields;
    }
    for (const { key, value } of section.entries) fields.set(key, nodeOf(value, section));
  }
  return root;
}

/** The one table of a `[table]`, each of `[[tables]]`, and none of a value. */
export function tablesIn(node: Node | undefined): TableNode[] {
  if (node?.kind === 'table') return [node];
  return node?.kind === 'tables' ? node.items : [];
}

function enter(fields: Map<string, Node>, key: string, section: Section): TableNode {
  const known = tablesIn(fields.get(key)).at(-1);
  if (known) return known;
  const table = { ...tableOf([], section), isImplied: true };
  fields.set(key, table);
  return table;
}

function append(fields: Map<string, Node>, key: string, section: Section): TableNode {
  const table = tableOf([], section);
  const items = tablesIn(fields.get(key));
  items.push(table);
  fields.set(key, { kind: 'tables', items });
  return table;
}

function tableOf(entries: readonly Entry[], section: Section): TableNode {
  const fields = new Map(entries.map(({ key, value }) => [key, nodeOf(value, section)]));
  return { kind: 'table', fields, section, isImplied: false };
}

function nodeOf(value: Value, section: Section): Node {
  if (value.entries) return tableOf(value.entries, section);
  const items = value.items?.flatMap((item) => tablesIn(nodeOf(item, section))) ?? [];
  return items.length > 0 ? { kind: 'tables', items } : { kind: 'value', value };
}
