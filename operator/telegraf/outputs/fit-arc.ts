// Arc rejects some ordinary metrics, and Telegraf then retries that batch indefinitely. It stores others with
// a column or a fraction missing. This processor makes the smallest change to each metric that prevents both.
// docs/guides/classes.md describes the renaming rule.
import { starlarkSource } from '../starlark/index.ts';
import { tomlTable } from '../toml/index.ts';
import { LAST_PROCESSOR, ORIGINALS } from './routing.ts';

/** With `isRouted`, it skips the copies that are routed to other outputs. */
export function renderFitProcessor(isRouted: boolean): string {
  return tomlTable('[[processors.starlark]]', {
    alias: 'fit_arc',
    order: LAST_PROCESSOR,
    tagdrop: isRouted ? ORIGINALS : undefined,
    source: starlarkSource('fit.star', 'tables.star'),
  });
}
