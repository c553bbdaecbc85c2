// A file that Arc writes from line protocol records its tag names, and compaction then keeps one row for
// each set of those tags and time, in the files of other writers too. Rows without tags record nothing.
import { starlarkSource } from '../starlark/index.ts';
import { tomlTable } from '../toml/index.ts';
import type { ArcPlan } from './arc-plan.ts';
import { LAST_PROCESSOR, ORIGINALS } from './routing.ts';

export function renderLineProtocolProcessor({ isRouted, hidesTags }: ArcPlan): string {
  return tomlTable('[[processors.starlark]]', {
    alias: 'arc_line_protocol',
    order: LAST_PROCESSOR + 1,
    tagdrop: isRouted ? ORIGINALS : undefined,
    constants: { toml: `{ is_routed = ${String(isRouted)}, hides_tags = ${String(hidesTags)} }` },
    source: starlarkSource('routing.star', 'line-protocol.star'),
  });
}
