// Reads standard TOML that Telegraf's dialect refuses, and writes the same values in that dialect.
import { parse, TomlDate, TomlError, type TomlTable, type TomlValue } from 'smol-toml';
import { MAX_TOML_BYTES, normalizeToml, parseToml, type TomlDocument } from './index.ts';
import { isForeign } from './layout.ts';
import { MAX_NESTING } from './parser.ts';
import type { TomlProblem } from './scanner.ts';
import { tomlKey } from './write.ts';

const PROCESSOR_HEADER = /^[ \t]*\[\[[ \t]*['"]?processors['"]?[ \t]*\.[ \t]*['"]?(\w+)['"]?[ \t]*\]\]/gm;

export interface Rewritten extends TomlDocument {
  /** The top-level names that mean nothing to Telegraf, and were left out. */
  dropped: readonly string[];
}

/** A text that Telegraf reads stays as it is. Any other is read as jmickey/telegraf-sidecar-operator does. */
export function parseOrRewrite(written: string): TomlDocument | Rewritten | TomlProblem {
  const parsed = parseToml(written);
  if (!('message' in parsed) || Buffer.byteLength(written) > MAX_TOML_BYTES) return parsed;
  const text = normalizeToml(written);
  let root: TomlTable;
  try {
    root = parse(text, { integersAsBigInt: true, maxDepth: MAX_NESTING });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // Report the error of the parser that got further. smol-toml's own message would quote the text.
    const { line, column } = error;
    return line > parsed.line ? { line, column, message: 'this is not valid TOML; correct it' } : parsed;
  }
  if (isTooDeep(root, 0)) return parsed;
  const dropped = Object.keys(root).filter(isForeign);
  const kept = Object.entries(root).filter(([name]) => !isForeign(name));
  const rewritten = parseToml(writeRoot(kept, text));
  if (!('message' in rewritten)) return { ...rewritten, dropped };
  // The text has something that Telegraf cannot express, such as `inf`. Only the first parse has a position
  // in the user's text.
  return rewritten.message === parsed.message
    ? parsed
    : {
        ...parsed,
        message: `rewritten for Telegraf from here on, the text still fails: ${rewritten.message}`,
      };
}

function isTable(value: TomlValue): value is TomlTable {
  return typeof value === 'object' && !Array.isArray(value) && !(value instanceof Date);
}

function isTables(value: TomlValue): value is TomlTable[] {
  return Array.isArray(value) && value.length > 0 && value.every(isTable);
}

/** smol-toml does not limit the nesting of dotted keys and headers. */
function isTooDeep(value: TomlValue, depth: number): boolean {
  if (!isTable(value) && !Array.isArray(value)) return false;
  return depth > MAX_NESTING || Object.values<TomlValue>(value).some((each) => isTooDeep(each, depth + 1));
}

function writeRoot(fields: [string, TomlValue][], text: string): string {
  const plain = fields.filter(([, value]) => !isTable(value) && !isTables(value));
  const tables = fields.flatMap(([name, value]) =>
    name === 'processors' && isTable(value) ? writeProcessors(value, text) : writeTables([name], value),
  );
  return [...plain.map(writeLine), ...tables].join('');
}

/** Processors run in the order in which they are written, and a parsed table has grouped them by name. */
function writeProcessors(processors: TomlTable, text: string): string[] {
  if (!Object.values(processors).every(isTables)) return writeTables(['processors'], processors);
  const waiting = new Map(
    Object.entries(processors).map(([name, all]) => [name, writeTables(['processors', name], all)]),
  );
  const inOrder = [...text.matchAll(PROCESSOR_HEADER)].flatMap(
    ([, name = '']) => waiting.get(name)?.shift() ?? [],
  );
  return [...inOrder, ...[...waiting.values()].flat()];
}

/** One text for each table at this path, with the tables inside it. None for any other value. */
function writeTables(path: readonly string[], value: TomlValue): string[] {
  const name = path.map(tomlKey).join('.');
  if (isTables(value)) return value.map((table) => `[[${name}]]\n${writeBody(path, table)}`);
  if (!isTable(value)) return [];
  const body = writeBody(path, value);
  // A header such as [inputs] may appear only once in the whole config.
  return [path.length === 1 && body.startsWith('[') ? body : `[${name}]\n${body}`];
}

function writeBody(path: readonly string[], table: TomlTable): string {
  const fields = Object.entries(table);
  return [
    ...fields
      .filter(([, value]) => !isTable(value) && !isTables(value))
      .map((field) => `  ${writeLine(field)}`),
    ...fields.flatMap(([key, value]) => writeTables([...path, key], value)),
  ].join('');
}

function writeLine([key, value]: [string, TomlValue]): string {
  return `${tomlKey(key)} = ${writeValue(value)}\n`;
}

/** Integers are bigints here, so every number is a float. A `$` stays, for Telegraf to expand. */
function writeValue(value: TomlValue): string {
  if (typeof value === 'number') return String(value).replace(/^-?\d+$/, '$&.0');
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object') return String(value);
  if (value instanceof TomlDate) return value.toISOString();
  if (!Array.isArray(value)) {
    const pairs = Object.entries(value).map((field) => writeLine(field).trimEnd());
    return `{ ${pairs.join(', ')} }`;
  }
  // Telegraf refuses an array that mixes integers with floats.
  const hasFloat = value.some((item) => typeof item === 'number');
  return `[${value.map((item) => writeValue(hasFloat && typeof item === 'bigint' ? Number(item) : item)).join(', ')}]`;
}
