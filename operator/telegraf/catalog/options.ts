// Checks the options of one plugin, or of [agent], as Telegraf's loader would.
import { tablesIn, type Node, type TableNode } from '../toml/nodes.ts';
import { shown } from '../toml/tree.ts';
import { adviceOnOption, adviceOnPlugin } from './advice.ts';
import { has, lookUp, looseKey, tableOf } from './catalog.ts';
import type { Target } from './target.ts';
import { describeType, fits, isTable, valueTypeOf } from './types.ts';

export interface OptionError {
  /** False if Telegraf may start anyway. */
  isFatal: boolean;
  /** Lazy, because suggesting a fix searches the catalog. The message never quotes a value. */
  describe: () => string;
}

/** One of the Telegraf components (plugin, loader, parser or serializer) that read the same TOML table. */
interface Reader {
  table: string;
  /** What happens in this component when a value has the wrong type. */
  mismatch: 'stops' | 'fails later' | 'is unknown';
}

interface Place {
  /** Such as `inputs.http` or `processors.regex.tags`. */
  path: string;
  target: Target;
}

const fatal = (describe: () => string): OptionError => ({ isFatal: true, describe });

export function checkAgent(table: TableNode, target: Target): OptionError[] {
  return checkTable(table, [{ table: 'agent', mismatch: 'stops' }], { path: 'agent', target });
}

export function checkPlugin(table: TableNode, group: string, place: Place): OptionError[] {
  const { path, target } = place;
  const plugin = tableOf(path, target);
  const readers: Reader[] = [path, group].map((name) => ({ table: name, mismatch: 'stops' }));
  let isOpen = false;
  for (const kind of (['parsers', 'serializers'] as const).filter((each) => has(plugin, each))) {
    const format = formatOf(table, path, kind);
    // In such a release, the options of a data format cannot all be derived from Telegraf's source.
    const isHandMade = has(tableOf(kind, target), 'open');
    if (format === undefined) isOpen = true;
    else if (isHandMade || has(tableOf(`${kind}.${format}`, target), 'plugin')) {
      const mismatch = has(plugin, 'late') ? 'fails later' : 'stops';
      readers.push({ table: `${kind}.${format}`, mismatch: isHandMade ? 'is unknown' : mismatch });
    } else {
      const advice = (): string => adviceOnPlugin(kind, format, target);
      return [fatal(() => `${target.name} has no data_format ${shown(format)} for ${path}; ${advice()}`)];
    }
  }
  const expired = [...table.fields]
    .filter(([key, node]) => (plugin.expired.has(key) || plugin.expired.has(looseKey(key))) && isSet(node))
    .map(([key]) => unknownOption(key, readers, place));
  return [...expired, ...checkTable(table, readers, place, isOpen)];
}

/** The `data_format`, or undefined if it cannot be determined from this text. */
function formatOf({ fields, isImplied }: TableNode, plugin: string, kind: string): string | undefined {
  const textOf = (key: string): string => {
    const node = fields.get(key);
    if (node?.kind !== 'value') return '';
    return node.value.kind === 'variable' ? node.value.source : (node.value.text ?? '');
  };
  const format = textOf('data_format') || (plugin === 'inputs.exec' ? 'json' : 'influx');
  const hasVariant = kind === 'parsers' && format === 'influx' && textOf('influx_parser_type') !== '';
  return isImplied || hasVariant || format.includes('$') ? undefined : format;
}

/** Telegraf detects a deprecated option only if its value is not Go's zero value. */
function isSet(node: Node): boolean {
  if (node.kind !== 'value') return true;
  const { text, source, items } = node.value;
  return items ? items.length > 0 : !/^(?:|false|[-+]?[0.]+[a-z]*|.*\$.*)$/s.test(text ?? source);
}

function checkTable(
  { fields }: TableNode,
  readers: readonly Reader[],
  place: Place,
  isOpen = false,
): OptionError[] {
  const { target } = place;
  const takesAny = isOpen || readers.some(({ table }) => has(tableOf(table, target), 'open'));
  return [...fields].flatMap(([key, node]) => {
    const known = readers
      .map(({ table, mismatch }) => ({ mismatch, types: lookUp(tableOf(table, target).options, key) }))
      .filter(({ types }) => types.length > 0);
    if (known.length === 0) {
      const isTolerated = takesAny || key.includes('$') || tableOf('tolerated', target).options.has(key);
      return isTolerated ? [] : unknownOption(key, readers, place);
    }
    return known.flatMap(({ mismatch, types }) => {
      if (mismatch === 'is unknown') return [];
      const errors = checkValue(node, types, key, place);
      return mismatch === 'stops' ? errors : errors.map((error) => ({ ...error, isFatal: false }));
    });
  });
}

function unknownOption(key: string, readers: readonly Reader[], { path, target }: Place): OptionError {
  const tables = readers.map(({ table }) => table);
  return fatal(
    () => `${target.name} has no option ${shown(key)} in ${path}; ${adviceOnOption(key, tables, target)}`,
  );
}

/** An option's type can differ between releases. The value is valid if any of the types accepts it. */
function checkValue(node: Node, types: readonly string[], key: string, place: Place): OptionError[] {
  const results = types.map((type) =>
    fits(node, type)
      ? checkInside(node, type, { ...place, path: `${place.path}.${key.slice(0, 60)}` })
      : [fatal(() => `${shown(key)} in ${place.path} must be ${describeType(type)}`)],
  );
  return results.some((errors) => errors.length === 0) ? [] : (results[0] ?? []);
}

function checkInside(node: Node, type: string, place: Place): OptionError[] {
  if (node.kind === 'tables' && !type.startsWith('[]')) return [];
  const inner = type.replace(/^\[\]/, '');
  const valueType = valueTypeOf(inner);
  return tablesIn(node).flatMap((table) => {
    if (valueType)
      return [...table.fields].flatMap(([key, value]) => checkValue(value, [valueType], key, place));
    return isTable(inner) ? checkTable(table, [{ table: inner, mismatch: 'stops' }], place) : [];
  });
}
