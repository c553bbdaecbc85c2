// `npm run bench`. Progress goes to standard error, and the table to standard output.
import { readFile } from 'node:fs/promises';
import { availableParallelism, cpus, loadavg, totalmem } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { messageOf } from '../../operator/base/errors.ts';
import { MINUTE, SECOND, sleep } from '../../operator/base/time.ts';
import { buildBundle } from '../build.ts';
import { createWorkspace } from '../control-plane/workspace.ts';
import { measureAdmissions, warmUp, type Endpoint } from './admission.ts';
import { measureBurst, measureFailover } from './burst.ts';
import { measureData } from './data/index.ts';
import { measureHeartbeats } from './heartbeats.ts';
import { measureLargeFleet } from './large-fleet.ts';
import { requireNamespaces } from './launch.ts';
import { readOptions, type BenchOptions } from './options.ts';
import { report, type Figures, type Result } from './report.ts';
import { openSite, type Site } from './site.ts';
import { COLLECT_ON_SIGNAL, soak } from './soak.ts';
import * as subjects from './subjects.ts';
import { rssMiB } from './usage.ts';

const IDLE_MS = 20 * SECOND;

const options = readOptions();
const loadBefore = loadavg()[0] ?? 0;
requireNamespaces();
const workspace = await createWorkspace('telegraf-arc-bench-');
const program = [
  process.execPath,
  ...options.nodeFlags,
  await buildBundle(join(workspace.directory, 'dist')),
];

/** Built, because stripping types at start would add to its memory. */
async function buildFloor(name: string): Promise<string[]> {
  const outfile = join(workspace.directory, `${name}.mjs`);
  await build({ entryPoints: [join(import.meta.dirname, `${name}.ts`)], outfile });
  return [process.execPath, outfile];
}

const ours = subjects.ours(program);
const floor = subjects.floor(await buildFloor('floor'));
const peers = options.peer ? [subjects.peer(options.peer)] : [];
const runs: Result[][] = [];
const tables: string[] = [];
const failures: string[] = [];

/** One failure must not discard the figures of a long run. */
function fail(label: string, error: unknown): void {
  failures.push(`FAILED ${label}: ${messageOf(error)}`);
  console.error(failures.at(-1));
}

function keep(row: string, result: Result): void {
  runs.at(-1)?.push(result);
  const minutes = (performance.now() / MINUTE).toFixed(1);
  console.error(`${minutes} min, ${labelOf(row, result)}: ${JSON.stringify(result.figures)}`);
}

function labelOf(row: string, { subject, size }: Omit<Result, 'figures'>): string {
  return [row, subject, size].filter(Boolean).join(' ');
}

async function record(
  row: string,
  subject: Result['subject'],
  size: number | undefined,
  measure: () => Promise<Figures>,
): Promise<void> {
  try {
    keep(row, { subject, size, figures: await measure() });
  } catch (error) {
    fail(labelOf(row, { subject, size }), error);
  }
}

async function inNewSite<T>(use: (site: Site) => Promise<T>): Promise<T> {
  await using site = await openSite(workspace.directory);
  return await use(site);
}

const sizesOf = (size: number): number[] => (options.tenth ? [Math.ceil(size / 10), size] : [size]);

async function admissionRows(site: Site): Promise<void> {
  await using stack = new AsyncDisposableStack();
  const { peerUrl: url, peerCa, peerPid: pid } = options;
  const webhooks: (Endpoint & Pick<Result, 'subject'>)[] = [];
  for (const subject of [ours, floor, ...(url ? [] : peers)]) {
    webhooks.push({ ...stack.use(await subjects.startSubject(site, subject)), subject: subject.name });
  }
  if (url) webhooks.push({ subject: 'peer', url, pid, ca: peerCa && (await readFile(peerCa, 'utf8')) });
  for (const webhook of webhooks) await warmUp(webhook);
  for (const size of sizesOf(options.admissions)) {
    const figures = await measureAdmissions(webhooks, size);
    for (const [index, { subject }] of webhooks.entries()) {
      keep('admission', { subject, size, figures: figures[index] ?? {} });
    }
  }
}

async function idleRows(site: Site): Promise<void> {
  const measuring = [ours, floor, ...peers].map((subject) =>
    record('idle', subject.name, undefined, async () => {
      await using instance = await subjects.startSubject(site, subject);
      await sleep(IDLE_MS);
      return { idleRss: rssMiB(instance.pid) };
    }),
  );
  await Promise.all(measuring);
}

const rows: Record<BenchOptions['rows'][number], () => Promise<void>> = {
  admission: () => inNewSite(admissionRows),
  idle: () => inNewSite(idleRows),
  async burst() {
    for (const size of sizesOf(options.pods)) {
      for (const subject of [ours, ...peers]) {
        await record('burst', subject.name, size, () =>
          inNewSite((site) => measureBurst(site, subject, size)),
        );
      }
    }
  },
  async failover() {
    for (const subject of [ours, ...peers]) {
      await record('failover', subject.name, undefined, () =>
        inNewSite((site) => measureFailover(site, subject)),
      );
    }
  },
  async fleet() {
    for (const size of sizesOf(options.fleet)) {
      await record('fleet', 'ours', size, () => inNewSite((site) => measureLargeFleet(site, ours, size)));
    }
  },
  async heartbeats() {
    const programs = { program, floor: await buildFloor('heartbeat-floor') };
    for (const size of sizesOf(options.agents)) {
      await inNewSite((site) =>
        measureHeartbeats(site, programs, size, (subject, measure) =>
          record('heartbeats', subject, size, measure),
        ),
      );
    }
  },
  async data() {
    tables.push(await measureData(workspace.directory, options, fail));
  },
  async soak() {
    const subject = subjects.ours(program.toSpliced(1, 0, ...COLLECT_ON_SIGNAL));
    tables.push(await inNewSite((site) => soak(site, subject, options.minutes)));
  },
};

if (options.peer === undefined && !options.peerUrl && options.rows.some((row) => row !== 'data')) {
  console.error('No peer is measured: telegraf-sidecar-operator is not on PATH, and there is no --peer.');
}
while (runs.length < options.runs) {
  runs.push([]);
  for (const row of options.rows) await rows[row]().catch((error: unknown) => fail(row, error));
}
await workspace.remove();

const machine = [
  `${availableParallelism()} cores of ${cpus()[0]?.model.trim() ?? 'an unknown processor'}`,
  `${(totalmem() / 2 ** 30).toFixed(0)} GiB`,
  ['Node', process.version, ...options.nodeFlags].join(' '),
  `load average ${loadBefore.toFixed(1)} before the run.`,
].join(', ');
if (runs.flat().length > 0) tables.unshift(report(runs));
console.log([...tables, machine, ...failures].join('\n\n'));
process.exit(failures.length > 0 ? 1 : 0);
