// A file that Arc writes from line protocol records its tag names, and compaction then keeps one row for
// each set of those tags and time, in the files of other writers too. Rows without tags record nothing.
import { tomlTable } from '../toml/index.ts';
import type { ArcPlan } from './arc-plan.ts';
import { COPY_FOR_OTHERS, FOR_ARC, LAST_PROCESSOR, ORIGINALS, ROUTE_TAG, starlarkSource } from './routing.ts';

/**
 * Starlark that repeats each tag as a field, which gives the same column.
 *
 * - The tags stay for aggregators to group by, and the output leaves them out.
 * - A field with a tag's name gets `_value`, as Arc itself would name it.
 * - Arc ends a line at any line break, even one inside a string.
 * - Line protocol has no NaN or infinity, so a metric with nothing else is dropped.
 */
const SCRIPT = String.raw`${COPY_FOR_OTHERS}
INFINITY = float("inf")

def is_writable(value):
  return type(value) != "float" or (-INFINITY < value and value < INFINITY)

def apply(metric):
  tags, fields, rows = metric.tags, metric.fields, []
  if is_routed and "${ROUTE_TAG}" not in tags:
    rows.append(copy_for_others(metric))
    tags["${ROUTE_TAG}"] = "${FOR_ARC}"
  if not any([is_writable(value) for value in fields.values()]):
    return rows
  for key, value in tags.items() if hides_tags else []:
    if fields.get(key, value) != value:
      fields[key + "_value"] = fields[key]
    if key != "${ROUTE_TAG}":
      fields[key] = value
  for key, value in fields.items():
    if type(value) == "string" and "\n" in value:
      fields[key] = value.replace("\n", "\\n")
  return rows + [metric]
`;

export function renderLineProtocolProcessor({ isRouted, hidesTags }: ArcPlan): string {
  return tomlTable('[[processors.starlark]]', {
    alias: 'arc_line_protocol',
    order: LAST_PROCESSOR + 1,
    tagdrop: isRouted ? ORIGINALS : undefined,
    constants: { toml: `{ is_routed = ${String(isRouted)}, hides_tags = ${String(hidesTags)} }` },
    source: starlarkSource(SCRIPT),
  });
}
