// Checks a value against an option's type, and describes the expected type for error messages.
import type { Value } from '../toml/index.ts';
import { tablesIn, type Node } from '../toml/nodes.ts';

const durationIn = (units: string): RegExp =>
  new RegExp(String.raw`^[-+]?(?:0|(?:(?:\d+(?:\.\d*)?|\.\d+)(?:ns|us|µs|μs|ms|s|m|h${units}))+)$`);
const GO_DURATION = durationIn('');
const WITH_DAYS = durationIn('|d');
/** An empty string, or anything that Go might parse as a number of seconds. */
const SECONDS = /^(?:|[-+]?(?:[\d._]+(?:e[-+]?[\d_]+)?|0x.*|inf|infinity|nan))$/i;
const GO_BOOLEAN = /^(?:[01tTfF]|true|True|TRUE|false|False|FALSE)$/;

/** Text with a variable is accepted, because its value is unknown. */
const reads = (text: string, pattern: RegExp): boolean => text.includes('$') || pattern.test(text);

interface Simple {
  expected: string;
  takes: (value: Value) => boolean;
  /** Whether a table is accepted in place of the value: Telegraf ignores it, or passes it to the plugin. */
  takesTables?: true;
}

const only = (expectedKind: Value['kind'], expected: string): Simple => ({
  expected,
  takes: ({ kind }) => kind === expectedKind,
});

const ANY: Simple = { expected: 'a value', takes: () => true, takesTables: true };
const SINGLE: Simple = { expected: 'a single value', takes: ({ kind }) => kind !== 'array' };

const SIMPLE: Readonly<Record<string, Simple>> = {
  any: ANY,
  string: only('string', 'text in quotes'),
  integer: only('integer', 'a whole number without quotes'),
  float: only('float', 'a number with a decimal point, such as 1.0'),
  boolean: only('boolean', 'true or false, without quotes'),
  scalar: SINGLE,
  secret: SINGLE,
  duration: {
    expected: 'a duration such as "10s"',
    takes: ({ kind, text }) =>
      text === undefined
        ? kind === 'integer' || kind === 'float'
        : reads(text, WITH_DAYS) || SECONDS.test(text),
  },
  // The remaining types are for options that Telegraf's config loader reads for all plugins.
  interval: {
    expected: 'a duration such as "10s", in units up to h',
    takes: ({ text }) => text === undefined || reads(text, GO_DURATION),
    takesTables: true,
  },
  flag: {
    expected: 'true or false',
    takes: ({ kind, text }) => (text === undefined ? kind === 'boolean' : reads(text, GO_BOOLEAN)),
    takesTables: true,
  },
  list: { ...only('array', 'an array such as ["a"]'), takesTables: true },
  // For these two, only the contents of a table are checked.
  tags: ANY,
  filter: ANY,
};

/** Whether the node has the type's shape. The contents of a table are not checked. */
export function fits(node: Node, type: string): boolean {
  if (node.kind === 'value') return takes(node.value, type);
  // Telegraf also accepts an empty table for a secret.
  if (type === (node.kind === 'table' ? 'secret' : '[]secret'))
    return tablesIn(node).every(({ fields }) => fields.size === 0);
  if (type.startsWith('[]')) return node.kind === 'tables' && holdsTable(type.slice(2));
  return SIMPLE[type]?.takesTables ?? (node.kind === 'table' && holdsTable(type));
}

function holdsTable(type: string): boolean {
  return SIMPLE[type] ? SIMPLE[type].takesTables === true : !type.startsWith('[]');
}

function takes(value: Value, type: string): boolean {
  if (value.kind === 'variable') return true;
  if (type.startsWith('[]')) return value.items?.every((item) => takes(item, type.slice(2))) ?? false;
  return SIMPLE[type]?.takes(value) ?? false;
}

/** The type of each key's value, for a table that takes any key. */
export function valueTypeOf(type: string): string | undefined {
  if (type === 'tags') return 'string';
  if (type === 'filter') return 'list';
  return type.startsWith('{}') ? type.slice(2) : undefined;
}

/** Whether the type names a table in the catalog. */
export function isTable(type: string): boolean {
  return /^\w.*\//.test(type);
}

export function describeType(type: string): string {
  if (!type.startsWith('[]')) return SIMPLE[type]?.expected ?? 'a table, with a header in single brackets';
  const item = type.slice(2);
  if (isTable(item) || item.startsWith('{}')) return 'tables, each with a header in double brackets';
  return item === 'any' ? 'an array' : `an array in which each item is ${describeType(item)}`;
}
