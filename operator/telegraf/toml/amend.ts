// Adds options to plugins that users wrote. Their text is preserved, including comments.
import { optionOf, parseToml, type Section } from './index.ts';
import { tomlKey, tomlValue, type TomlOptions, type TomlValue } from './write.ts';

export interface Plugin {
  /** Such as `inputs`. */
  group: string;
  name: string;
  head: Section;
  /** The tables inside it, such as `[inputs.cpu.tags]`. */
  tables: Section[];
}

export interface Amendment {
  /** Options that are set only where the plugin lacks them. */
  defaults?: TomlOptions;
  /** One more item for each of these list options. */
  lists?: Readonly<Record<string, string>>;
  /** One more key for each of these table options, unless it has that key. */
  tables?: Readonly<Record<string, readonly [key: string, value: TomlValue]>>;
}

interface Insertion {
  section: Section;
  /** In the whole text. Absent for the end of the section. */
  offset?: number;
  text: string;
}

export function hasOption({ head, tables }: Plugin, key: string): boolean {
  return optionOf(head, key) !== undefined || tables.some(({ path }) => path[2] === key);
}

/** Only the `text` of the resulting sections holds the additions. */
export function amendPlugins(
  written: readonly Section[],
  amend: (plugin: Plugin) => Amendment | undefined,
): readonly Section[] {
  // Parsed again, because the offsets of a value count from the start of the text that it came from.
  const parsed = parseToml(written.map(({ text }) => text).join(''));
  if ('message' in parsed) return written;
  const insertions = pluginsIn(parsed.sections).flatMap((plugin) => insertionsFor(plugin, amend(plugin)));
  let start = 0;
  return parsed.sections.map((section) => {
    const own = insertions.filter((insertion) => insertion.section === section);
    const text = insert(section.text, start, own);
    start += section.text.length;
    return { ...section, text };
  });
}

function pluginsIn(sections: readonly Section[]): Plugin[] {
  const plugins: Plugin[] = [];
  for (const section of sections) {
    const [group = '', name, ...inner] = section.path;
    if (name === undefined) continue;
    if (inner.length === 0) plugins.push({ group, name, head: section, tables: [] });
    else plugins.findLast((plugin) => plugin.group === group && plugin.name === name)?.tables.push(section);
  }
  return plugins;
}

function insertionsFor(
  plugin: Plugin,
  { defaults = {}, lists = {}, tables = {} }: Amendment = {},
): Insertion[] {
  return [
    ...Object.entries(defaults).flatMap(([key, value]) =>
      value === undefined || hasOption(plugin, key) ? [] : newLine(plugin.head, key, value),
    ),
    ...Object.entries(lists).flatMap(([option, item]) => addToList(plugin, option, item)),
    ...Object.entries(tables).flatMap(([option, [key, value]]) => addToTable(plugin, option, key, value)),
  ];
}

function addToList({ head }: Plugin, option: string, item: string): Insertion[] {
  const list = optionOf(head, option);
  if (!list) return [newLine(head, option, [item])];
  if (!list.items) return [];
  const text = tomlValue(item) + (list.items.length > 0 ? ', ' : '');
  return [{ section: head, offset: list.offset + 1, text }];
}

function addToTable({ head, tables }: Plugin, option: string, key: string, value: TomlValue): Insertion[] {
  const table = tables.find(({ path }) => path.length === 3 && path[2] === option);
  if (table) return optionOf(table, key) ? [] : [newLine(table, key, value)];
  const pair = `${tomlKey(key)} = ${tomlValue(value)}`;
  const inline = optionOf(head, option);
  if (!inline) return [newLine(head, option, { toml: `{ ${pair} }` })];
  if (!inline.entries || inline.entries.some((entry) => entry.key === key)) return [];
  return [
    { section: head, offset: inline.offset + 1, text: ` ${pair}${inline.entries.length > 0 ? ',' : ''}` },
  ];
}

function newLine(section: Section, key: string, value: TomlValue): Insertion {
  return { section, text: `  ${tomlKey(key)} = ${tomlValue(value)}\n` };
}

/** `start` is where `text` begins in the whole. */
function insert(text: string, start: number, insertions: readonly Insertion[]): string {
  let result = '';
  let done = 0;
  const placed = insertions.map((each) => ({ at: (each.offset ?? start + text.length) - start, ...each }));
  for (const { at, text: addition } of placed.sort((a, b) => a.at - b.at)) {
    result += text.slice(done, at) + addition;
    done = at;
  }
  return result + text.slice(done);
}
