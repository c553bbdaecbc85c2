// The declarations that Telegraf compiles status expressions against.

export type Scalar =
  'bool' | 'bytes' | 'double' | 'duration' | 'dyn' | 'int' | 'null' | 'string' | 'timestamp' | 'uint';

export interface Collection {
  /** Absent for a list. */
  key?: Type;
  item: Type;
  /** Which of Telegraf's maps this is. */
  holds?: 'agent' | 'plugins' | 'input' | 'output';
}

export type Type = Scalar | Collection;

function plugins(holds: 'input' | 'output'): Type {
  return { key: 'string', holds: 'plugins', item: { item: { key: 'string', item: 'dyn', holds } } };
}

export const VARIABLES: ReadonlyMap<string, Type> = new Map<string, Type>([
  ['metrics', 'int'],
  ['log_errors', 'int'],
  ['log_warnings', 'int'],
  ['last_update', 'timestamp'],
  ['agent', { key: 'string', item: 'dyn', holds: 'agent' }],
  ['inputs', plugins('input')],
  ['outputs', plugins('output')],
]);

const NUMBERS = ['int', 'uint', 'double'];
const ORDERED = [...NUMBERS, 'bool', 'string', 'bytes', 'timestamp', 'duration'];
const each = (types: string[], signature: string): string[] =>
  types.map((type) => signature.replaceAll('T', type));

/** Names, then the overloads that they share: parameters, and last the result. A method starts with a dot. */
const OVERLOADS: Record<string, string[]> = {
  '< <= > >=': each(ORDERED, 'T T bool'),
  '&& ||': ['bool bool bool'],
  '!_': ['bool bool'],
  '-_': ['int int', 'double double'],
  '+': [
    ...each([...NUMBERS, 'string', 'bytes', 'duration'], 'T T T'),
    'timestamp duration timestamp',
    'duration timestamp timestamp',
  ],
  '-': [
    ...each([...NUMBERS, 'duration'], 'T T T'),
    'timestamp duration timestamp',
    'timestamp timestamp duration',
  ],
  '* /': each(NUMBERS, 'T T T'),
  '%': each(['int', 'uint'], 'T T T'),
  now: ['timestamp'],
  dyn: ['dyn dyn'],
  int: each([...NUMBERS, 'string', 'timestamp', 'duration'], 'T int'),
  uint: each([...NUMBERS, 'string'], 'T uint'),
  double: each([...NUMBERS, 'string'], 'T double'),
  string: each(ORDERED, 'T string'),
  duration: each(['string', 'duration'], 'T duration'),
  timestamp: each(['string', 'int', 'timestamp'], 'T timestamp'),
  'size .size': each(['string', 'bytes', 'collection'], 'T int'),
  'matches .matches .contains .startsWith .endsWith': ['string string bool'],
  '.lowerAscii .upperAscii .trim': ['string string'],
  '.indexOf .lastIndexOf': ['string string int', 'string string int int'],
  '.charAt': ['string int string'],
  '.substring': ['string int string', 'string int int string'],
  '.replace': ['string string string string', 'string string string int string'],
  '.split': ['string string strings', 'string string int strings'],
  '.getHours .getMinutes .getSeconds .getMilliseconds': [
    'duration int',
    'timestamp int',
    'timestamp string int',
  ],
  '.getFullYear .getMonth .getDate .getDayOfMonth .getDayOfWeek .getDayOfYear': [
    'timestamp int',
    'timestamp string int',
  ],
  'math.greatest math.least': [...each(NUMBERS, 'T T T'), ...each(NUMBERS, 'T T T T')],
  'math.abs math.sign': each(NUMBERS, 'T T'),
  'math.ceil math.floor math.round math.trunc': ['double double'],
  'math.isNaN math.isInf math.isFinite': ['double bool'],
  'base64.encode': ['bytes string'],
  'base64.decode': ['string bytes'],
  bytes: each(['string', 'bytes'], 'T bytes'),
};

export const FUNCTIONS: ReadonlyMap<string, string[][]> = new Map(
  Object.entries(OVERLOADS).flatMap(([names, overloads]) =>
    names.split(' ').map((name) => [name, overloads.map((overload) => overload.split(' '))] as const),
  ),
);

export function nameOfType(type: Type): string {
  if (typeof type === 'string') return type;
  return type.key ? 'map' : 'list';
}

/** The type that holds both, or undefined if they are incompatible. */
export function unify(left: Type, right: Type): Type | undefined {
  if (left === right) return left;
  if (left === 'dyn' || right === 'dyn') return 'dyn';
  if (typeof left === 'string' || typeof right === 'string') return undefined;
  const item = unify(left.item, right.item);
  if (!left.key || !right.key) return item && left.key === right.key ? { item } : undefined;
  const key = unify(left.key, right.key);
  return item && key && { key, item };
}
