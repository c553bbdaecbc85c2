// Telegraf's dialect is close to TOML 0.4, with its own extensions. No TOML library accepts and rejects the
// same texts.
import { Scanner } from './scanner.ts';
import { readBasicString, readString } from './strings.ts';
import { appendTable, defineTable, defineValue, enterTable } from './tree.ts';
import type { Name, Table, ValueKind } from './tree.ts';

export const MAX_NESTING = 32;

export interface Value {
  kind: ValueKind;
  /** As written. */
  source: string;
  offset: number;
  /** The decoded value of a string. */
  text?: string;
  items?: Value[];
  entries?: Entry[];
}

export interface Entry {
  key: string;
  /** `key = value`, as written. */
  source: string;
  value: Value;
}

export interface ParsedTable {
  path: string[];
  isArray: boolean;
  /** Where the line of its header starts. */
  offset: number;
  entries: Entry[];
}

const VARIABLE = String.raw`\$(?:[A-Za-z_]\w*|\{[A-Za-z_]\w*(?::?[-?][^}\n]*)?\})`;
const WITH_VARIABLES = new RegExp(String.raw`[\w.+-]*(?:${VARIABLE}[\w.+-]*)+`, 'y');
const BARE_KEY = /[\w-]+/y;
const INTEGER = String.raw`[-+]?(?:[1-9](?:_?\d)+|\d)`;
const DIGITS = String.raw`\d(?:_?\d)*`;
const TIME = String.raw`\d\d:\d\d:\d\d(?:\.\d+)?`;
/** In the order in which Telegraf tries them. */
const SCALARS: [ValueKind, RegExp][] = [
  ['date', new RegExp(String.raw`\d{4}-\d\d-\d\d(?:T${TIME}(?:Z|[-+]\d\d:\d\d)?)?|${TIME}`, 'y')],
  ['float', new RegExp(String.raw`${INTEGER}(?:(?:\.${DIGITS})?[eE][-+]?${DIGITS}|\.${DIGITS})`, 'y')],
  ['integer', new RegExp(INTEGER, 'y')],
  ['boolean', /true|false/y],
];
/** More of a word, such as the `s` of `10s`. Telegraf takes it only as the next key. */
const REST_OF_WORD = /(?![\w-]+[ \t]*=)[\w.:+-]/y;
const NO_VALUE = 'expected a value; text needs quotes, and a number must be decimal';

export class Parser extends Scanner {
  readonly root: Table = new Map();
  /** The keys before the first header. */
  readonly rootEntries: Entry[] = [];
  readonly tables: ParsedTable[] = [];
  /** Words outside quotes that hold a variable. */
  readonly variables: string[] = [];
  #depth = 0;
  #arrayDepth = 0;
  /**
   * Set after an inline table, which has already defined its key. Telegraf then does not define the key
   * again.
   */
  #hasDefinedItself = false;

  /** Throws a `TomlSyntaxError`. */
  parse(): this {
    let table = this.root;
    let entries = this.rootEntries;
    while (this.skipBlanks().next) {
      if (this.next === '[') [table, entries] = this.#header();
      else entries.push(this.#entry(table));
      this.skipSpace();
      // After a header, keys may follow one another on a line, as they do in folded YAML.
      if (this.next === '[') this.refuse('a table header must start its line; in YAML, use | rather than >');
      if (table === this.root && !this.isAtLineEnd) this.refuse('expected the end of the line');
    }
    return this;
  }

  #header(): [Table, Entry[]] {
    let offset = this.offset;
    while (offset > 0 && ' \t'.includes(this.text.charAt(offset - 1))) offset--;
    const isArray = this.take('[[') || !this.take('[');
    const path: string[] = [];
    let parent = this.root;
    let name = this.#headerKey(path);
    while (this.take('.')) {
      parent = enterTable(parent, name);
      name = this.#headerKey(path);
    }
    const closing = isArray ? ']]' : ']';
    if (!this.take(closing)) this.refuse(`expected ${closing} to close the table header`);
    const entries: Entry[] = [];
    this.tables.push({ path, isArray, offset, entries });
    return [isArray ? appendTable(parent, name) : defineTable(parent, name, true), entries];
  }

  #headerKey(path: string[]): Name {
    this.skipSpace();
    const name = this.#quotedKey() ?? this.#bareKey();
    if (path.push(name.key) > MAX_NESTING) this.#refuseNesting();
    this.skipSpace();
    return name;
  }

  #quotedKey(): Name | undefined {
    return this.next === '"' ? { offset: this.offset, key: readBasicString(this) } : undefined;
  }

  #bareKey(): Name {
    const { offset, next } = this;
    const key = this.read(BARE_KEY);
    if (key) return { key, offset };
    if (next === "'") this.refuse('Telegraf refuses a key in single quotes; use double quotes');
    return this.refuse(/[\]},]/.test(next) ? `unexpected ${next}; remove it` : 'expected a key');
  }

  #variable(): string {
    const word = this.read(WITH_VARIABLES);
    if (word) this.variables.push(word);
    return word;
  }

  #entry(table: Table): Entry {
    const { offset } = this;
    const variable = this.#variable();
    const name = variable ? { key: variable, offset } : (this.#quotedKey() ?? this.#bareKey());
    this.skipSpace();
    if (this.next === '.') this.refuse('Telegraf refuses dotted keys; quote the key, or use a [table]');
    if (!this.take('=')) this.refuse('expected = after the key');
    this.skipSpace();
    const value = this.#value(table, name);
    if (!this.#hasDefinedItself) defineValue(table, name, value.kind);
    this.#hasDefinedItself = false;
    return { key: name.key, source: this.text.slice(offset, this.offset), value };
  }

  #value(table: Table, name: Name): Value {
    const value: Value = { kind: 'string', offset: this.offset, source: '' };
    if (++this.#depth > MAX_NESTING) this.#refuseNesting();
    if (this.next === '"' || this.next === "'") value.text = readString(this);
    else if (this.take('[')) Object.assign(value, { kind: 'array', items: this.#items(table, name) });
    else if (this.take('{')) Object.assign(value, { kind: 'table', entries: this.#inline(table, name) });
    else value.kind = this.#scalar();
    this.#depth--;
    value.source = this.text.slice(value.offset, this.offset);
    return value;
  }

  #scalar(): ValueKind {
    const { offset } = this;
    if (this.#variable()) return 'variable';
    const scalar = SCALARS.find(([, pattern]) => this.read(pattern));
    if (!scalar || this.sees(REST_OF_WORD)) this.refuse(NO_VALUE, offset);
    return scalar[0];
  }

  #items(table: Table, name: Name): Value[] {
    const items: Value[] = [];
    this.#arrayDepth++;
    while (!this.skipBlanks().take(']')) {
      items.push(this.#value(table, name));
      this.skipBlanks();
      if (!this.take(',') && this.next !== ']') this.refuse('expected , or ] in the array');
    }
    this.#arrayDepth--;
    const known = items.filter(({ kind }) => kind !== 'variable');
    const odd = known.find(({ kind }) => kind !== known[0]?.kind);
    if (odd)
      this.refuse('Telegraf refuses an array of mixed types; among floats, write 1 as 1.0', odd.offset);
    return items;
  }

  #inline(parent: Table, name: Name): Entry[] {
    const table = this.#arrayDepth > 0 ? appendTable(parent, name) : defineTable(parent, name, false);
    const entries: Entry[] = [];
    this.#hasDefinedItself = false;
    while (!this.skipSpace().take('}')) {
      if (this.isAtLineEnd) this.refuse('an inline table must close on its line; or use a [table]');
      entries.push(this.#entry(table));
      const end = this.offset;
      this.skipSpace();
      const isSeparated = this.take(',') || this.next === '}' || this.offset === end || this.isAtLineEnd;
      if (!isSeparated) this.refuse('expected , or } in the inline table');
    }
    this.#hasDefinedItself = true;
    return entries;
  }

  #refuseNesting(): never {
    return this.refuse(`tables and arrays may nest at most ${MAX_NESTING} deep`);
  }
}
