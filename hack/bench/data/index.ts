// `npm run bench -- --rows data`: what metrics cost on their way into Arc, in it, and out of it.
import { arcProgram, NO_ARC_PROGRAM } from '../../arc/program.ts';
import type { BenchOptions } from '../options.ts';
import { measureCpu } from './cpu.ts';
import { measureDashboard } from './dashboard.ts';
import { measureDay } from './day.ts';
import { measureFiles } from './files.ts';
import { reportLines, type Line } from './line.ts';
import { loadScrapes } from './scrapes.ts';
import { measureSize } from './size.ts';

/** Returns a Markdown table. A part that fails goes to `fail`, and the others still run. */
export async function measureData(
  workspace: string,
  options: BenchOptions,
  fail: (label: string, error: unknown) => void,
): Promise<string> {
  if (!arcProgram) throw new Error(NO_ARC_PROGRAM);
  const scrapes = await loadScrapes(options.scrapes, workspace);
  const parts: Record<BenchOptions['parts'][number], () => Promise<Line[]>> = {
    files: () => measureFiles(workspace, scrapes),
    size: () => measureSize(workspace, scrapes),
    cpu: () => measureCpu(workspace, scrapes),
    dashboard: () => measureDashboard(workspace),
    day: () => measureDay(workspace, scrapes, options),
  };
  const lines: Line[] = [];
  for (const part of options.parts) {
    try {
      const measured = await parts[part]();
      console.error(`data, ${part}: ${JSON.stringify(measured)}`);
      lines.push(...measured);
    } catch (error) {
      fail(`data, ${part}`, error);
    }
  }
  return reportLines(lines);
}
