// Checks the structure that every Telegraf build requires of a config, beyond TOML syntax.
import { distance } from 'fastest-levenshtein';
import { TomlSyntaxError } from './scanner.ts';
import { shown, type Table, type TreeNode } from './tree.ts';

const TAG_TABLES = ['global_tags', 'tags'];
/** An old form, `[inputs.cpu]`, is still read for these. */
const OLD_PLUGIN_TABLES = ['inputs', 'outputs', 'plugins'];
const PLUGIN_TABLES = [...OLD_PLUGIN_TABLES, 'processors', 'aggregators', 'secretstores'];
const KNOWN_TABLES = ['agent', ...TAG_TABLES, ...PLUGIN_TABLES];

/** Telegraf takes a table that it does not know, such as `[cpu]`, for an input. */
export function holdsInputs(table: string): boolean {
  return table === 'inputs' || table === 'plugins' || !KNOWN_TABLES.includes(table);
}

/** Whether a top-level name is neither one of Telegraf's tables nor a misspelling of one. */
export function isForeign(name: string): boolean {
  return !KNOWN_TABLES.includes(name) && !nearestTable(name);
}

function nearestTable(name: string): string | undefined {
  return KNOWN_TABLES.find((known) => distance(name.slice(0, 20).toLowerCase(), known) <= 1);
}

/** Throws a `TomlSyntaxError`. */
export function checkLayout(root: Table): void {
  for (const [name, node] of root) {
    if (!node.children)
      throw new TomlSyntaxError(`${shown(name)} needs a table header above it`, node.offset);
    if (!KNOWN_TABLES.includes(name)) checkUnknown(name, node);
    if (node.kind === 'tables') {
      const fix = name === 'agent' || TAG_TABLES.includes(name) ? `[${name}]` : 'a plugin: [[inputs.cpu]]';
      throw new TomlSyntaxError(`${shown(name)} cannot be an array of tables; write ${fix}`, node.offset);
    }
    if (TAG_TABLES.includes(name)) checkTags(node.children);
    if (PLUGIN_TABLES.includes(name)) checkPlugins(name, node.children);
  }
}

function checkUnknown(name: string, { offset, hasHeader }: TreeNode): void {
  const meant = nearestTable(name);
  if (meant) throw new TomlSyntaxError(`unknown table ${shown(name)}; did you mean ${meant}?`, offset);
  if (!hasHeader)
    throw new TomlSyntaxError(`unknown table ${shown(name)}; plugins read [[inputs.NAME]]`, offset);
}

function checkTags(tags: Table): void {
  for (const [name, { kind, offset }] of tags) {
    const isText = kind === 'string' || kind === 'variable';
    if (!isText) throw new TomlSyntaxError(`the tag ${shown(name)} must be text in quotes`, offset);
  }
}

function checkPlugins(table: string, plugins: Table): void {
  for (const [name, { kind, offset }] of plugins) {
    if (kind === 'tables' || (kind === 'table' && OLD_PLUGIN_TABLES.includes(table))) continue;
    throw new TomlSyntaxError(`${shown(name)} needs a header in double brackets: [[${table}.NAME]]`, offset);
  }
}
