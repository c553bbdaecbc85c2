// `npm run bench:logs`: measures the log reader against a real Arc, and prints a Markdown table.
import { randomUUID } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { MINUTE, SECOND, sleep } from '../../../operator/base/time.ts';
import { renderArcToml } from '../../../operator/controllers/arc/database/settings.ts';
import { arcKind } from '../../../operator/crd/arc/kind.ts';
import { ArcProgram } from '../../arc/program.ts';
import { buildBundle } from '../../build.ts';
import { eventually, freePort } from '../../control-plane/waiting.ts';
import { createWorkspace } from '../../control-plane/workspace.ts';
import { findProgram } from '../../tools/index.ts';
import { cpuMs, cpuStopwatch, peakRssMiB, untilIdle } from '../usage.ts';
import { runDrill, untilStored } from './drill.ts';
import { readWithFilelog } from './filelog.ts';
import { numberedLines, SimulatedNode } from './node.ts';
import { startRelay } from './relay.ts';

const ROWS = ['cpu', 'config', 'rotation', 'drill', 'containers', 'long-lines'] as const;
/** The operator's default. */
const FLUSH_MS = 10 * SECOND;
const BACKLOG_LINES = 1_000_000;

const options = new Command('npm run bench:logs --')
  .addOption(new Option('--rows <names...>', 'what to measure').choices(ROWS).default(ROWS, 'all'))
  .option('--seed <number>', "the order and timing of the drill's faults", Number, 1)
  .option(
    '--collector <program>',
    'an OpenTelemetry Collector with filelog and nop',
    findProgram('otelcol-contrib'),
  )
  .parse()
  .opts<{ rows: (typeof ROWS)[number][]; seed: number; collector?: string }>();

const workspace = await createWorkspace('telegraf-arc-bench-');
const bundle = await buildBundle(join(workspace.directory, 'dist'));
const arcDirectory = join(workspace.directory, 'arc');
mkdirSync(arcDirectory);
writeFileSync(join(arcDirectory, 'arc.toml'), renderArcToml(arcKind.spec.parse({})));
const arc = await new ArcProgram({ directory: arcDirectory, port: await freePort() }).start();

const whole = (number: number): string => Math.round(number).toLocaleString('en');

function report(measure: string, result: string): void {
  console.log(`| ${measure} | ${result} |`);
}

/** Since the processes started. */
function describeCost(lines: number, pids: readonly number[]): string {
  const sum = (measure: (pid: number) => number): number => pids.reduce((all, pid) => all + measure(pid), 0);
  return `${whole((lines / sum(cpuMs)) * SECOND)}, peak RSS ${whole(sum(peakRssMiB))} MiB`;
}

async function describeStored(database: string, written: number): Promise<string> {
  const { rows, lines } = await untilStored(arc, database, written, FLUSH_MS);
  return `${whole(written - lines)} lost, ${whole(rows - lines)} repeated`;
}

/** Writes a backlog, and starts the reader on it. The CPU time includes the start of the process. */
async function readBacklog(node: SimulatedNode, database: string, written: number): Promise<number> {
  const ingested = async (): Promise<number> => (await arc.client().counters()).ingest_records_total;
  const before = await ingested();
  const pid = await node.start();
  await eventually(async () => (await ingested()) > before, MINUTE);
  await untilIdle(pid);
  console.error(`${database}: ${await describeStored(database, written)}`);
  return pid;
}

const rows: Record<(typeof ROWS)[number], (node: SimulatedNode, database: string) => Promise<void>> = {
  async cpu(node, database) {
    for (let index = 0; index < 20; index++) {
      const count = BACKLOG_LINES / 20;
      node
        .container(`shop/web-${index}/app`, { uid: randomUUID() })
        .print(numberedLines(index * count, count));
    }
    const pid = await readBacklog(node, database, BACKLOG_LINES);
    report('Lines a CPU second, 150 bytes each', describeCost(BACKLOG_LINES, [pid]));
    if (!options.collector) {
      console.error('filelog is not measured: otelcol-contrib is not on PATH, and there is no --collector.');
      return;
    }
    const collector = await readWithFilelog(options.collector, node, BACKLOG_LINES);
    report("The same for the Collector's `filelog`", describeCost(BACKLOG_LINES, [collector.pid ?? NaN]));
    await collector.stop('SIGKILL');
  },

  async config(node, database) {
    const lines = BACKLOG_LINES / 10;
    node.container('shop/web-1/app').print(numberedLines(0, lines));
    const telegraf = await startRelay(node, arc, database);
    const pids = [await readBacklog(node, database, lines), telegraf.pid ?? NaN];
    report('The same with `config`, for both processes', describeCost(lines, pids));
    await telegraf.stop('SIGKILL');
  },

  async rotation(node, database) {
    const [total, perSecond] = [1_200_000, 20_000];
    const container = node.container('shop/web-1/app');
    const pid = await node.start();
    const usedMs = cpuStopwatch(pid);
    const startedAt = performance.now();
    for (let written = 0, checks = 1; written < total;) {
      await sleep(20);
      const seconds = (performance.now() - startedAt) / SECOND;
      const count = Math.min(Math.floor(seconds * perSecond), total) - written;
      container.print(numberedLines(written, count));
      written += count;
      // The kubelet checks the size every ten seconds.
      if (seconds < 10 * checks) continue;
      checks++;
      if (container.size > 10 * 2 ** 20) container.rotate();
    }
    const stored = await describeStored(database, total);
    const cost = `${whole((total / usedMs()) * SECOND)} lines a CPU second, peak RSS ${whole(peakRssMiB(pid))} MiB`;
    report('1,200,000 lines at 20,000 a second, with rotation', `${stored}; ${cost}`);
  },

  async drill(node, database) {
    const { seed } = options;
    const result = await runDrill({ arc, node, database, flushMs: FLUSH_MS, seed, rounds: 1 });
    report(
      `${whole(result.written)} lines with ${result.faults.length} faults (seed ${seed})`,
      `${whole(result.written - result.lines)} lost, ${whole(result.rows - result.lines)} repeated`,
    );
  },

  async containers(node, database) {
    for (let index = 0; index < 500; index++) {
      const container = node.container(`shop/web-${index}/app`);
      for (let file = 0; file < 3; file++) {
        if (file > 0) container.rotate();
        container.print(numberedLines(file * 400, 400));
      }
      container.close();
    }
    const pid = await readBacklog(node, database, 500 * 1200);
    const usedMs = cpuStopwatch(pid);
    await sleep(10 * SECOND);
    const idle = `${(usedMs() / 100).toFixed(1)} % of a core when they are idle`;
    report('Peak RSS with 500 containers', `${whole(peakRssMiB(pid))} MiB; ${idle}`);
  },

  async 'long-lines'(node, database) {
    for (let index = 0; index < 20; index++) {
      const container = node.container(`shop/web-${index}/app`);
      for (const line of numberedLines(0, 100)) container.print([line.padEnd(256 * 1024, line)]);
    }
    node.container('shop/dump-1/app').print(['x'.repeat(50 * 2 ** 20)]);
    const pid = await readBacklog(node, database, 2001);
    report('Peak RSS with 2,000 lines of 256 KiB and one of 50 MiB', `${whole(peakRssMiB(pid))} MiB`);
  },
};

console.log('| Measure | Result |\n| --- | --- |');
for (const row of options.rows) {
  const database = row.replace('-', '_');
  await using node = new SimulatedNode(join(workspace.directory, row), bundle);
  node.connect(arc, database, FLUSH_MS);
  await rows[row](node, database);
}
await workspace.remove();
