// Suggests a fix for a plugin or option that a Telegraf release does not have.
import { nearest } from '../../base/nearest.ts';
import { ALL_RELEASES, has, lookUp, pluginsOf, RELEASES, tableOf, type Span } from './catalog.ts';

const at = (index: number): Span => ({ from: index, to: index });
const code = (name: string): string => `\`${name}\``;

/** The last release before the span for which `holds` is true, or else the first one after it. */
function around({ from, to }: Span, holds: (span: Span) => boolean): { last?: string; first?: string } {
  // Most unknown names are misspelt, and no release has them.
  if (!holds(ALL_RELEASES)) return {};
  const last = RELEASES.findLast((_, index) => index < from && holds(at(index)));
  return last ? { last } : { first: RELEASES.find((_, index) => index > to && holds(at(index))) };
}

function afterRemoval(last: string, replacements: readonly string[]): string {
  const use =
    replacements.length > 0 ? `use ${[...new Set(replacements)].map(code).join(' or ')}` : 'remove it';
  return `${use}, or pin the image to telegraf:${last}, the last release that has it`;
}

/** For a plugin, or for a format in the group `parsers` or `serializers`. */
export function adviceOnPlugin(group: string, name: string, span: Span): string {
  const plugin = `${group}.${name}`;
  const { last, first } = around(span, (each) => has(tableOf(plugin, each), 'plugin'));
  if (last) {
    const candidates = tableOf(plugin, span).replacements.get('') ?? [];
    return afterRemoval(
      last,
      candidates.filter((other) => has(tableOf(other, span), 'plugin')),
    );
  }
  if (first) return `it needs Telegraf ${first} or later`;
  const meant = nearest(name, pluginsOf(group, span));
  const isFormat = group === 'parsers' || group === 'serializers';
  if (meant) return `did you mean ${code(isFormat ? meant : `${group}.${meant}`)}?`;
  return 'use an image that has it';
}

/** `tables` names the catalog tables that together list the options allowed where the key was written. */
export function adviceOnOption(key: string, tables: readonly string[], span: Span): string {
  const takes = (name: string, each: Span): boolean => {
    const { options, expired } = tableOf(name, each);
    return lookUp(options, key).length > 0 && (each === ALL_RELEASES || !expired.has(key));
  };
  const exists = (name: string, each: Span): boolean =>
    !name.includes('.') || has(tableOf(name, each), 'plugin');
  const { last, first } = around(span, (each) =>
    tables.some((name) => exists(name, each) && takes(name, each)),
  );
  const names = new Set(tables.flatMap((name) => [...tableOf(name, span).names]));
  names.delete(key);
  if (last) {
    const candidates = tables.flatMap((name) => lookUp(tableOf(name, ALL_RELEASES).replacements, key));
    return afterRemoval(last, candidates.filter((name) => names.has(name)).slice(0, 1));
  }
  if (first) return `it needs Telegraf ${first} or later`;
  const format = formatWith(key, tables, span);
  if (format) return `it needs data_format = "${format}"`;
  const meant = nearest(key, names);
  return meant ? `did you mean ${code(meant)}?` : 'remove it';
}

function formatWith(key: string, [plugin = '']: readonly string[], span: Span): string | undefined {
  return (['parsers', 'serializers'] as const)
    .filter((group) => has(tableOf(plugin, span), group))
    .flatMap((group) =>
      pluginsOf(group, span).filter((name) => tableOf(`${group}.${name}`, span).options.has(key)),
    )
    .at(0);
}
