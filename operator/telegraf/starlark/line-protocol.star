# Repeats each tag as a field, which Arc stores in the same column. The tags stay on the metric so that
# aggregators can group by them, and the output excludes them.
#
# Requires: routing.star. Constants: is_routed, hides_tags.

INFINITY = float("inf")

def is_writable(value):
  return type(value) != "float" or (-INFINITY < value and value < INFINITY)

def apply(metric):
  tags, fields, rows = metric.tags, metric.fields, []
  if is_routed and "arc_route" not in tags:
    rows.append(copy_for_others(metric))
    tags["arc_route"] = "arc"
  # Line protocol has no NaN or infinity, so a metric with no other value is dropped.
  if not any([is_writable(value) for value in fields.values()]):
    return rows
  for key, value in tags.items() if hides_tags else []:
    # A field with the name of a tag gets the suffix `_value`, as it would from Arc itself.
    if fields.get(key, value) != value:
      fields[key + "_value"] = fields[key]
    if key != "arc_route":
      fields[key] = value
  for key, value in fields.items():
    # Arc ends a row at any line break, even one inside a string.
    if type(value) == "string" and "\n" in value:
      fields[key] = value.replace("\n", "\\n")
  return rows + [metric]
