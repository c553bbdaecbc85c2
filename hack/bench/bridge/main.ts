// `npm run bench:bridge`: measures the Prometheus bridge against a real Arc, and prints a Markdown table.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { HOUR } from '../../../operator/base/time.ts';
import { compact } from '../../arc/compaction.ts';
import type { ArcProgram } from '../../arc/program.ts';
import { buildBundle } from '../../build.ts';
import { createWorkspace } from '../../control-plane/workspace.ts';
import { BridgeProgram } from '../../prometheus/bridge.ts';
import {
  NO_PROMETHEUS_3,
  prometheus3Program,
  PrometheusProgram,
  readingOnlyFrom,
} from '../../prometheus/program.ts';
import { DATABASE, FLUSH_ON_REQUEST, startArc } from '../data/programs.ts';
import { fillArc, fillPrometheus, LARGEST_READS, measureMemory, measureRate } from './read.ts';
import { measureWrites } from './write.ts';

const ROWS = ['write', 'read'] as const;

const options = new Command('npm run bench:bridge --')
  .addOption(new Option('--rows <names...>', 'what to measure').choices(ROWS).default(ROWS, 'all'))
  .parse()
  .opts<{ rows: (typeof ROWS)[number][] }>();

const workspace = await createWorkspace('telegraf-arc-bench-');
const bundle = await buildBundle(join(workspace.directory, 'dist'));
const newDirectory = (): string => mkdtempSync(join(workspace.directory, 'program-'));

function startBridge(arc: ArcProgram): Promise<BridgeProgram> {
  const limits = { readTimeoutMs: HOUR };
  return BridgeProgram.start({
    bundle,
    directory: newDirectory(),
    arc,
    database: DATABASE,
    flushMs: HOUR,
    limits,
  });
}

function report(measure: string, result: string): void {
  console.log(`| ${measure} | ${result} |`);
}

const rows: Record<(typeof ROWS)[number], () => Promise<void>> = {
  async write() {
    await using arc = await startArc(workspace.directory);
    for (const version of ['1.0', '2.0'] as const) {
      await using bridge = await startBridge(arc);
      report(`Remote write ${version}`, await measureWrites(bridge, version));
    }
  },

  async read() {
    if (!prometheus3Program) throw new Error(NO_PROMETHEUS_3);
    const rate = 'A one-hour `rate` over 1,000 of 100,000 series';
    {
      await using local = await PrometheusProgram.start(prometheus3Program, newDirectory());
      await fillPrometheus(local);
      report(
        `${rate}, on Prometheus's own storage`,
        await measureRate(local, { Prometheus: local.daemon.pid ?? 0 }),
      );
    }
    await using arc = await startArc(workspace.directory, FLUSH_ON_REQUEST);
    await fillArc(arc);
    await using bridge = await startBridge(arc);
    await using remote = await PrometheusProgram.start(
      prometheus3Program,
      newDirectory(),
      readingOnlyFrom(bridge),
    );
    const pids = {
      Prometheus: remote.daemon.pid ?? 0,
      bridge: bridge.daemon.pid ?? 0,
      Arc: arc.daemon.pid ?? 0,
    };
    report(`${rate}, through the bridge, before compaction`, await measureRate(remote, pids));
    await compact(arc, 'hourly');
    report(`${rate}, through the bridge, after compaction`, await measureRate(remote, pids));
    for (const [size, query] of Object.entries(LARGEST_READS)) {
      await using fresh = await startBridge(arc);
      report(`Two reads at once, each of ${size}`, await measureMemory(fresh, query));
    }
  },
};

console.log('| Measure | Result |\n| --- | --- |');
for (const row of options.rows) await rows[row]();
await workspace.remove();
