// Arc refuses some ordinary metrics, and Telegraf then retries that batch for ever. Others it stores
// with a column or a fraction missing. These processors change each metric just enough to prevent both.
import { tomlTable } from '../toml/index.ts';

/** After the user's processors, which should see the names that the user knows. */
const ORDER = 1_000_000;

/**
 * The renaming rule of docs/classes.md. It has no comments, because every pod's Secret holds a copy.
 *
 * - `state` remembers table names, and the spelling and type that first claimed each column.
 * - Every integer becomes a float, because Arc types a column by the first value of a batch, which is
 *   on its way before a fraction shows up. Beyond 2^53 a float is not exact, so the digits are kept too.
 * - Renamed keys are all removed before any is written, as one may take the old name of another.
 */
const SCRIPT = `
state = {}
KINDS = {"string": "text", "bool": "boolean", "float": "number"}

def table_of(name):
  if name not in state:
    table = "".join([c if c < "~" and c.isalnum() else "_" for c in name.codepoints()])
    if not table[:1].isalpha():
      table = "m" + table
    if len(table) > 128:
      table = "%s_%x" % (table[:119], hash(name) % 4294967296)
    state[name] = table
  return state[name]

def column_of(table, key, role, kind, taken):
  name = "x" + key if key.startswith("_") else key
  if name.lower() in taken:
    name += "_" + role
  for _ in range(64):
    claim, folded = (name, kind), name.lower()
    if folded not in taken and state.setdefault((table, folded), claim) == claim:
      break
    name += "_" + kind
  taken[name.lower()] = True
  return name

def fit(table, values, role, taken):
  changed = []
  for key, value in sorted(values.items()):
    is_integer = type(value) == "int"
    fitted = float(value) if is_integer else value
    name = column_of(table, key, role, KINDS[type(fitted)], taken)
    if name != key:
      values.pop(key)
    if name != key or is_integer:
      changed.append((name, fitted))
    if is_integer and max(value, -value) > 9007199254740992:
      changed.append((column_of(table, name + "_exact", role, "text", taken), str(value)))
  for name, value in changed:
    values[name] = value

def apply(metric):
  if len(state) > 50000:
    state.clear()
  table, taken = table_of(metric.name), {"time": True}
  metric.name = table
  fit(table, metric.tags, "tag", taken)
  fit(table, metric.fields, "field", taken)
  return metric
`;

export const FIT_ARC_PROCESSOR = `[[processors.starlark]]
  alias = "fit_arc"
  order = ${ORDER}
  source = '''${SCRIPT}'''
`;

/** Arc ends a line of line protocol at any line break, even one inside a string. */
export const ESCAPE_LINE_BREAKS_PROCESSOR =
  tomlTable('[[processors.strings]]', { alias: 'fit_arc', order: ORDER + 1 }) +
  tomlTable('[[processors.strings.replace]]', { field: '*', old: '\n', new: '\\n' });
