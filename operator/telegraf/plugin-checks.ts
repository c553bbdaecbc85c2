// Checks a config's sources against the plugin catalog. An issue that is certain to make Telegraf exit is a
// problem, and any other is a warning.
import type { CatalogIssue } from './catalog/index.ts';
import type { ClassProblem } from './class.ts';
import { describeDropped, type Source } from './source.ts';

const MAX_WARNINGS = 5;

/**
 * The issues in the source's remaining sections. Others may have been replaced or dropped since it was read.
 */
export function catalogIssuesIn({ check, sections }: Source, image: string): readonly CatalogIssue[] {
  const issues = check?.(image) ?? [];
  if (issues.length === 0) return issues;
  const kept = new Set(sections);
  return issues.filter(({ section }) => kept.has(section));
}

export function checkPlugins(sources: readonly Source[], image: string): string[] | ClassProblem {
  const warnings: string[] = [];
  for (const source of sources) {
    if (source.dropped) warnings.push(...describeDropped(source));
    const issues = catalogIssuesIn(source, image);
    if (issues.length === 0) continue;
    const [first, ...others] = issues.filter(({ isCertain }) => isCertain);
    if (first) {
      const more = others.length > 0 ? ` (and ${others.length} more)` : '';
      return { problem: `${source.origin}: ${first.message()}${more}` };
    }
    warnings.push(...describeIssues(issues).map((message) => `${source.origin}: ${message}`));
  }
  return warnings;
}

export function describeIssues(issues: readonly CatalogIssue[]): string[] {
  return [...new Set(issues.slice(0, MAX_WARNINGS).map(({ message }) => message()))];
}
