// Kills and stops the reader and Arc in a seeded order, while containers write, rotate and are deleted.
import { SECOND, sleep } from '../../../operator/base/time.ts';
import type { ArcProgram } from '../../arc/program.ts';
import { eventually } from '../../control-plane/waiting.ts';
import { countStored, numberedLines, type SimulatedNode, type Stored } from './node.ts';

const TICK_MS = 50;
const CONTAINERS = 4;
const LINES_PER_TICK = 25;
export const DRILL_LINES_PER_SECOND = (CONTAINERS * LINES_PER_TICK * SECOND) / TICK_MS;
/** A file then lasts about ten seconds, so the five that are kept outlast any outage here. */
const ROTATE_BYTES = 2 ** 20;

export interface DrillOptions {
  arc: ArcProgram;
  node: SimulatedNode;
  database: string;
  flushMs: number;
  seed: number;
  /** Each round has every fault once. */
  rounds: number;
}

export interface DrillResult extends Stored {
  written: number;
  faults: string[];
}

function seededRandom(seed: number): () => number {
  let state = seed;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

export async function runDrill(options: DrillOptions): Promise<DrillResult> {
  const { arc, node, database, flushMs, seed, rounds } = options;
  const random = seededRandom(seed);
  const pause = (maxMs: number): Promise<void> => sleep(maxMs * (0.25 + 0.75 * random()));
  let written = 0;
  const nextLines = (count: number): string[] => numberedLines((written += count) - count, count);
  const outage = async (stop: () => Promise<unknown>, start: () => Promise<unknown>): Promise<void> => {
    await stop();
    await pause(3 * SECOND);
    await start();
  };
  const killReader = (): Promise<void> => node.reader.stop('SIGKILL');
  const killArc = (): Promise<void> => arc.stop('SIGKILL');
  const startReader = (): Promise<unknown> => node.start();
  const startArc = (): Promise<unknown> => arc.start();
  const faults: Record<string, () => Promise<void>> = {
    'kill the reader': () => outage(killReader, startReader),
    'stop the reader': () => outage(() => node.reader.stop(), startReader),
    'stop Arc': () => outage(() => arc.stop(), startArc),
    'kill Arc': () => outage(killArc, startArc),
    'kill both': () =>
      outage(
        () => Promise.all([killReader(), killArc()]),
        () => startArc().then(startReader),
      ),
    async 'delete a pod while Arc is down'() {
      await killArc();
      const job = node.container(`shop/job-${written}/app`);
      job.print(nextLines(500));
      await sleep(2 * SECOND);
      job.deletePod();
      await startArc();
      // Only this reader has the deleted file, so it must live until Arc has flushed the lines.
      const target = written;
      await eventually(async () => (await countStored(arc, database)).lines >= target);
    },
  };

  node.connect(arc, database, flushMs);
  await startReader();
  const containers = Array.from({ length: CONTAINERS }, (_, index) =>
    node.container(`shop/web-${index}/app`),
  );
  const writing = setInterval(() => {
    for (const container of containers) {
      container.print(nextLines(LINES_PER_TICK));
      if (container.size > ROTATE_BYTES) container.rotate();
    }
  }, TICK_MS);
  const order = Array.from({ length: rounds }, () =>
    Object.keys(faults)
      .map((name) => ({ name, rank: random() }))
      .sort((a, b) => a.rank - b.rank)
      .map(({ name }) => name),
  ).flat();
  try {
    for (const name of order) {
      await pause(2 * flushMs + 2 * SECOND);
      await faults[name]?.();
    }
  } finally {
    clearInterval(writing);
  }
  return { ...(await untilStored(arc, database, written, flushMs)), written, faults: order };
}

/** Returns when every line is there, or when none has been added for a long time. */
export async function untilStored(
  arc: ArcProgram,
  database: string,
  lines: number,
  flushMs: number,
): Promise<Stored> {
  let stored: Stored = { rows: 0, lines: 0 };
  for (let grewAt = Date.now(); stored.lines < lines && Date.now() - grewAt < 3 * flushMs + 20 * SECOND;) {
    await sleep(Math.max(flushMs / 2, SECOND));
    const now = await countStored(arc, database);
    if (now.rows > stored.rows) grewAt = Date.now();
    stored = now;
  }
  return stored;
}
