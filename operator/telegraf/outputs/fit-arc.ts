// Arc refuses some ordinary metrics, and Telegraf then retries that batch for ever. Others it stores
// with a column or a fraction missing. This script changes each metric just enough to prevent both.
import { tomlTable } from '../toml/index.ts';
import { LAST_PROCESSOR, ORIGINALS, starlarkSource } from './routing.ts';

/**
 * Starlark that defines `fit(metric)`, the renaming rule of docs/classes.md.
 *
 * - `state` remembers each name's table, and the spelling and type that first claimed each column.
 * - `unchanged` holds the keys that passed as they are. A metric with only such keys needs no more work.
 * - Every integer becomes a float, because Arc types a column by the first value of a batch, which is
 *   on its way before a fraction shows up. Beyond 2^53 a float is not exact, so the digits are kept too.
 * - Renamed keys are all removed before any is written, as one may take the old name of another.
 */
export const FIT = `
state = {}
KINDS = {"string": "text", "bool": "boolean", "float": "number"}

def table_of(name):
  table = "".join([c if c < "~" and c.isalnum() else "_" for c in name.codepoints()])
  if not table[:1].isalpha():
    table = "m" + table
  if len(table) > 128:
    table = "%s_%x" % (table[:119], hash(name) % 4294967296)
  return table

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

def fit_keys(table, values, role, taken, unchanged):
  changed = []
  for key, value in sorted(values.items()):
    is_integer = type(value) == "int"
    fitted = float(value) if is_integer else value
    name = column_of(table, key, role, KINDS[type(fitted)], taken)
    if name != key:
      values.pop(key)
    if name != key or is_integer:
      changed.append((name, fitted))
    else:
      unchanged[key] = role if role == "tag" else type(value)
    if is_integer and max(value, -value) > 9007199254740992:
      changed.append((column_of(table, name + "_exact", role, "text", taken), str(value)))
  for name, value in changed:
    values[name] = value

def is_unchanged(metric, type_of):
  for key in metric.tags:
    if type_of(key) != "tag":
      return False
  for key, value in metric.fields.items():
    if type_of(key) != type(value):
      return False
  return True

def fit(metric):
  name = metric.name
  if name not in state:
    state[name] = (table_of(name), {})
  table, unchanged = state[name]
  metric.name = table
  if not is_unchanged(metric, unchanged.get):
    taken = {"time": True}
    fit_keys(table, metric.tags, "tag", taken, unchanged)
    fit_keys(table, metric.fields, "field", taken, unchanged)
    if len(state) > 50000:
      state.clear()
  return metric
`;

/** With `isRouted`, it leaves alone what has been set aside for other outputs. */
export function renderFitProcessor(isRouted: boolean): string {
  return tomlTable('[[processors.starlark]]', {
    alias: 'fit_arc',
    order: LAST_PROCESSOR,
    tagdrop: isRouted ? ORIGINALS : undefined,
    source: starlarkSource(`${FIT}\napply = fit\n`),
  });
}
