// Reads Telegraf's dialect of TOML without rewriting it, so that what the user wrote is what Telegraf reads.
import { checkLayout } from './layout.ts';
import { Parser, type Entry, type Value } from './parser.ts';
import { TomlSyntaxError, type TomlProblem } from './scanner.ts';
import { tomlKey } from './write.ts';

export { holdsInputs, isForeign } from './layout.ts';
export type { Entry, Value } from './parser.ts';
export type { TomlProblem } from './scanner.ts';
export * from './write.ts';

/** The size limit of a Secret. */
export const MAX_TOML_BYTES = 1024 * 1024;

/** A header and all that follows it, up to the next header. */
export interface Section {
  path: readonly string[];
  isArray: boolean;
  /** As written, with its comments. It ends with a line end. */
  text: string;
  entries: readonly Entry[];
}

export interface TomlDocument {
  sections: readonly Section[];
  /** Words outside quotes that hold a variable. Only non-strict handling of variables reads them. */
  unquotedVariables: readonly string[];
}

/** Removes a byte-order mark, converts line endings to LF, and ends the text with exactly one. */
export function normalizeToml(text: string): string {
  const clean = text.replace(/^\uFEFF/, '').replaceAll(text.includes('\n') ? '\r\n' : '\r', '\n');
  let end = clean.length;
  while (clean.charAt(end - 1) === '\n') end--;
  return `${clean.slice(0, end).toWellFormed()}\n`;
}

export function parseToml(written: string): TomlDocument | TomlProblem {
  if (Buffer.byteLength(written) > MAX_TOML_BYTES) {
    return { line: 1, column: 1, message: 'the text is over 1 MiB; shorten it' };
  }
  const text = normalizeToml(written);
  try {
    const { root, rootEntries, tables, variables } = new Parser(text).parse();
    checkLayout(root);
    const sections = tables.map(({ path, isArray, offset, entries }, index) => {
      const start = index === 0 && rootEntries.length === 0 ? 0 : offset;
      const own = text.slice(start, tables[index + 1]?.offset);
      return { path, isArray, entries, text: own.endsWith('\n') ? own : `${own}\n` };
    });
    return {
      sections: [...rootEntries.map(sectionOfInlineTable), ...sections],
      unquotedVariables: variables,
    };
  } catch (error) {
    if (error instanceof TomlSyntaxError) return error.problemIn(text);
    throw error;
  }
}

/** `agent = { … }` gets a header, or it would fall into whichever table is placed before it. */
function sectionOfInlineTable({ key, value: { entries = [] } }: Entry): Section {
  const text = `[${tomlKey(key)}]\n${entries.map(({ source }) => `  ${source}\n`).join('')}`;
  return { path: [key], isArray: false, text, entries };
}

export function headerOf({ path, isArray }: Section): string {
  const name = path.map(tomlKey).join('.');
  return isArray ? `[[${name}]]` : `[${name}]`;
}

/** Undefined if Telegraf can parse the text. Plugin and option names are checked by the catalog, not here. */
export function checkToml(text: string): TomlProblem | undefined {
  const parsed = parseToml(text);
  return 'message' in parsed ? parsed : undefined;
}

export function describeTomlProblem({ line, column, message }: TomlProblem): string {
  return `line ${line}, column ${column}: ${message}`;
}

export function optionOf({ entries }: Section, key: string): Value | undefined {
  return entries.find((entry) => entry.key === key)?.value;
}

/** An option of `[agent]`, of which several texts may each have one. The last wins. */
export function agentOption(sections: readonly Section[], key: string): Value | undefined {
  const tables = sections.filter(({ path }) => path[0] === 'agent');
  return tables.map((table) => optionOf(table, key)).findLast(Boolean);
}
