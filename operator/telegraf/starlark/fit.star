# Defines `fit(metric)`, which renames tables and columns and converts values so that Arc accepts them.
#
# `state` stores the table of each metric name, and the spelling and type that first used each column.
# `unchanged` holds the keys that needed no change. A metric that has only such keys is passed on as it is.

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
    # Every integer becomes a float, because Arc takes a column's type from the first value of a batch, and
    # a fraction may come later. Above 2^53 a float is not exact, so the digits are also stored as text.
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
  # Renamed keys are written only after all were removed, because one may take the old name of another.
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
