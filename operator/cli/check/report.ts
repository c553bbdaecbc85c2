import { count, STATUSES, worstOf, type Finding, type Status } from './finding.ts';

export interface Result {
  name: string;
  status: Status;
  findings: Finding[];
}

const MAX_SHOWN = 20;
const STATUS_WIDTH = 9;
const NAME_WIDTH = 14;
const INDENT = ' '.repeat(STATUS_WIDTH + NAME_WIDTH);

export function formatResult({ name, findings }: Result): string {
  const worstFirst = findings.toSorted((a, b) => STATUSES.indexOf(a.status) - STATUSES.indexOf(b.status));
  const lines = worstFirst
    .slice(0, MAX_SHOWN)
    .flatMap((finding) => [
      finding.status.padEnd(STATUS_WIDTH) + name.padEnd(NAME_WIDTH) + finding.message,
      ...('fix' in finding ? [`${INDENT}Fix: ${finding.fix}`] : []),
    ]);
  if (findings.length > MAX_SHOWN)
    lines.push(`${INDENT}And ${findings.length - MAX_SHOWN} more, which -o json lists.`);
  // Messages quote what others wrote, so control characters must not reach the terminal.
  return lines.map((line) => `${line.replace(/\p{Cc}/gu, ' ')}\n`).join('');
}

export function formatSummary(results: readonly Result[]): string {
  const findings = results.flatMap((result) => result.findings);
  const total = (status: Status): number => findings.filter((each) => each.status === status).length;
  return `\n${count(total('error'), 'error')}, ${count(total('warning'), 'warning')}, ${total('unknown')} not checked.\n`;
}

export function formatJson(checks: readonly Result[]): string {
  return `${JSON.stringify({ status: worstOf(checks), checks }, undefined, 2)}\n`;
}

/** 1 for a fault, and 2 if none was found but something could not be checked. */
export function exitCodeOf(results: readonly Result[], isStrict: boolean): number {
  const has = (status: Status): boolean =>
    results.some(({ findings }) => findings.some((each) => each.status === status));
  if (has('error') || (isStrict && has('warning'))) return 1;
  return has('unknown') ? 2 : 0;
}
