// What the catalog finds in the texts of a config: a problem where Telegraf is sure to exit, or else warnings.
import type { ConditionInput } from './catalog/index.ts';
import type { ClassProblem } from './class.ts';
import { describeDropped, type Source } from './source.ts';

const MAX_WARNINGS = 5;

/** Those of the sections that the source still has. */
export function findingsIn({ check, sections }: Source, image: string): readonly ConditionInput[] {
  const findings = check?.(image) ?? [];
  if (findings.length === 0) return findings;
  const kept = new Set(sections);
  return findings.filter(({ section }) => kept.has(section));
}

export function checkPlugins(sources: readonly Source[], image: string): string[] | ClassProblem {
  const warnings: string[] = [];
  for (const source of sources) {
    if (source.dropped) warnings.push(...describeDropped(source));
    const findings = findingsIn(source, image);
    if (findings.length === 0) continue;
    const [first, ...others] = findings.filter(({ isCertain }) => isCertain);
    if (first) {
      const more = others.length > 0 ? ` (and ${others.length} more)` : '';
      return { problem: `${source.origin}: ${first.message()}${more}` };
    }
    warnings.push(...describeFindings(findings).map((message) => `${source.origin}: ${message}`));
  }
  return warnings;
}

export function describeFindings(findings: readonly ConditionInput[]): string[] {
  return [...new Set(findings.slice(0, MAX_WARNINGS).map(({ message }) => message()))];
}
