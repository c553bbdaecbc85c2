// One line of the data benchmark's table.
import { markdownTable } from '../../markdown.ts';

export interface Line {
  measure: string;
  unit: string;
  ours: number;
  prometheus?: number;
  victoriaMetrics?: number;
  /** Absent for a figure that has no target. */
  atMost?: number;
}

function format(value: number | undefined, unit: string): string {
  if (value === undefined) return '';
  return `${value.toLocaleString('en', { maximumSignificantDigits: 3 })} ${unit}`.trim();
}

export function reportLines(lines: readonly Line[]): string {
  const rows = lines.map(({ measure, unit, ours, prometheus, victoriaMetrics, atMost }) => [
    measure,
    ...[ours, prometheus, victoriaMetrics].map((value) => format(value, unit)),
    ...(atMost === undefined
      ? ['', '']
      : [`≤ ${format(atMost, unit)}`, ours <= atMost ? 'met' : '**missed**']),
  ]);
  return markdownTable([
    ['Measure', 'This stack', 'Prometheus', 'VictoriaMetrics', 'Target', 'Result'],
    ...rows,
  ]);
}
