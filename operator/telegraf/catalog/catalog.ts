// Telegraf's plugins and options, release by release. `npm run generate:catalog` writes catalog.json.
//
// Each table there is one line of facts, which is decoded only when a config first uses that table:
//   urls:[]string   an option and its type. With ~ in front, its case and underscores do not matter
//   +common/tls/X   the options of that table as well
//   &parsers        a trait; see `Trait`
//   !address        an option that is still declared, but refused when it is set
//   address>urls    a replacement; without a left side, that of the plugin
// A fact that ends in @1.20.0-1.34.4 holds from the first release to the second. An end may be open.
import data from './catalog.json' with { type: 'json' };

/** The releases whose source was read, oldest first. */
export const RELEASES: readonly string[] = data.releases.split(' ');
/** Releases in the same range whose source was not available. */
export const UNREAD_RELEASES: readonly string[] = data.unread.split(' ');

/** Indexes into `RELEASES`, both included. */
export interface Span {
  from: number;
  to: number;
}

export const ALL_RELEASES: Span = { from: 0, to: RELEASES.length - 1 };

/**
 * A plugin with `open` accepts options that the catalog cannot list. One with `parsers` or `serializers` also
 * accepts the options of its `data_format`. One with `late` reads those options only after it has started.
 */
export type Trait = 'plugin' | 'open' | 'parsers' | 'serializers' | 'late';

export interface Fact extends Span {
  word: string;
}

/** What is true of a table in at least one release of a span. */
export interface Table {
  /** The types of each option. Use `lookUp` to find a key. */
  options: Map<string, string[]>;
  /** The option names, as Telegraf's sample configs spell them. */
  names: Set<string>;
  traits: Set<string>;
  /** Options that are still declared, but that every release in the span rejects when they are set. */
  expired: Set<string>;
  replacements: Map<string, string[]>;
}

const lines: Readonly<Record<string, string>> = data.tables;
const decoded = new Map<string, Table>();
const groups = new Map<string, string[]>();

export function factsOf(name: string): Fact[] {
  const line = Object.hasOwn(lines, name) ? (lines[name] ?? '') : '';
  return (line.match(/\S+/g) ?? []).map((fact) => {
    const [word = '', span = '-'] = fact.split('@');
    const [from, to] = span.split('-');
    return { word, from: from ? RELEASES.indexOf(from) : 0, to: to ? RELEASES.indexOf(to) : ALL_RELEASES.to };
  });
}

export function tableOf(name: string, span: Span): Table {
  const id = `${name}@${span.from}-${span.to}`;
  const known = decoded.get(id);
  if (known) return known;
  const table: Table = {
    options: new Map(),
    names: new Set(),
    traits: new Set(),
    expired: new Set(),
    replacements: new Map(),
  };
  addFacts(table, name, span);
  // The name is user input, so only existing tables are cached.
  if (Object.hasOwn(lines, name)) decoded.set(id, table);
  return table;
}

function addFacts(table: Table, name: string, span: Span): void {
  for (const { word, from, to } of factsOf(name)) {
    const shared = { from: Math.max(from, span.from), to: Math.min(to, span.to) };
    if (shared.from > shared.to) continue;
    const rest = word.slice(1);
    if (word.startsWith('+')) addFacts(table, rest, shared);
    else if (word.startsWith('&')) table.traits.add(rest);
    else if (!word.startsWith('!')) addOption(table, word);
    else if (from <= span.from && to >= span.to) table.expired.add(keyOf(rest));
  }
}

function addOption({ options, names, replacements }: Table, word: string): void {
  const [key = '', value = ''] = word.split(/[:>]/);
  const isReplacement = word.includes('>');
  append(isReplacement ? replacements : options, keyOf(key), value);
  if (!isReplacement) names.add(key.startsWith('~') ? snakeCase(key.slice(1)) : key);
}

function append(lists: Map<string, string[]>, key: string, item: string): void {
  lists.set(key, [...(lists.get(key) ?? []), item]);
}

function keyOf(written: string): string {
  return written.startsWith('~') ? looseKey(written.slice(1)) : written;
}

/** For a Go field without a `toml` tag, Telegraf ignores case and underscores. */
export function looseKey(key: string): string {
  return `~${key.toLowerCase().replaceAll('_', '')}`;
}

function snakeCase(field: string): string {
  return field.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})/g, '_').toLowerCase();
}

/** What a table's map holds for a key as a user wrote it. Empty for an unknown one. */
export function lookUp(lists: ReadonlyMap<string, string[]>, key: string): string[] {
  return [...(lists.get(key) ?? []), ...(lists.get(looseKey(key)) ?? [])];
}

export function has({ traits }: Table, trait: Trait): boolean {
  return traits.has(trait);
}

/** The names in a group such as `inputs` or `parsers`. */
export function pluginsOf(group: string, span: Span): string[] {
  const holds = ({ word, from, to }: Fact): boolean =>
    word === '&plugin' && from <= span.to && to >= span.from;
  const id = `${group}@${span.from}-${span.to}`;
  const names =
    groups.get(id) ??
    Object.keys(lines)
      .filter((name) => name.startsWith(`${group}.`) && factsOf(name).some(holds))
      .map((name) => name.slice(group.length + 1));
  groups.set(id, names);
  return names;
}
