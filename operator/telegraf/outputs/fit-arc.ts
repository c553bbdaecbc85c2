// Arc refuses some ordinary metrics, and Telegraf then retries that batch for ever. Others it stores
// with a column or a fraction missing. This script changes each metric just enough to prevent both.
import { starlarkSource } from '../starlark/index.ts';
import { tomlTable } from '../toml/index.ts';
import { LAST_PROCESSOR, ORIGINALS } from './routing.ts';

/** With `isRouted`, it leaves alone what has been set aside for other outputs. */
export function renderFitProcessor(isRouted: boolean): string {
  return tomlTable('[[processors.starlark]]', {
    alias: 'fit_arc',
    order: LAST_PROCESSOR,
    tagdrop: isRouted ? ORIGINALS : undefined,
    source: starlarkSource('fit.star', 'tables.star'),
  });
}
