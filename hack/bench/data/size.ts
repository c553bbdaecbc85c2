// Bytes a sample once all is compacted: the scrapes through Telegraf into Arc, and from there into the others.
import { statSync } from 'node:fs';
import * as z from 'zod';
import { ArcClient } from '../../../operator/arc-client/index.ts';
import { DAY, MINUTE, SECOND, sleep } from '../../../operator/base/time.ts';
import { compact, parquetFiles } from '../../arc/compaction.ts';
import type { ArcProgram } from '../../arc/program.ts';
import type { Line } from './line.ts';
import { figuresOf, startOtherDatabases, writeToAll } from './other-databases.ts';
import { DATABASE, FLUSH_ON_REQUEST, startArc, startSidecar } from './programs.ts';
import { encodeLabels, type Series } from './remote-write.ts';
import { EAGER_SCRAPE, startReplay } from './replay.ts';
import { countSamples, SCRAPE_INTERVAL_MS, withTimestamp, type Scrape } from './scrapes.ts';

const TELEGRAF_FLUSH_MS = 100;
const SCRAPES_PER_SETTING = 12;
const SETTINGS = [
  ['snappy', 10],
  ['zstd', 10],
  ['zstd', 30],
] as const;

const numbers = z
  .string()
  .transform((text) => text.split(' ').map((each) => Number(each.replace('inf', 'Infinity'))));
const seriesRow = z.tuple([z.string(), z.string(), z.string(), z.string(), numbers, numbers]);

export async function measureSize(workspace: string, scrapes: readonly Scrape[]): Promise<Line[]> {
  await using stack = new AsyncDisposableStack();
  const arc = stack.use(await startArc(workspace, FLUSH_ON_REQUEST));
  await replayInto(arc, workspace, scrapes);
  const scraped = countSamples(scrapes);
  const sizeAfter = async (tier: 'hourly' | 'daily'): Promise<number> => {
    await compact(arc, tier);
    return bytesIn(arc) / scraped;
  };
  const [files, startedAt] = [parquetFiles(arc).length, performance.now()];
  const hourly = await sizeAfter('hourly');
  const msPerFile = (performance.now() - startedAt) / files;
  const daily = await sizeAfter('daily');

  const series = await readSeries(arc);
  const stored = series.reduce((sum, { timesMs }) => sum + timesMs.length, 0);
  const databases = await startOtherDatabases(workspace, stack);
  await writeToAll(databases, series);
  const others = await figuresOf(databases, async (database) => (await database.settle()) / stored);
  const { victoriaMetrics = 1, prometheus = 1.5 } = others;
  return [
    {
      measure: 'Samples lost or doubled, scrape to daily tier',
      unit: '',
      ours: Math.abs(stored - scraped),
      atMost: 0,
    },
    ...(await measureSettings(workspace, scrapes.slice(0, SCRAPES_PER_SETTING))),
    { measure: 'Hourly compaction, for each file', unit: 'ms', ours: msPerFile },
    { measure: 'Bytes a sample, after the hourly tier', unit: 'B', ours: hourly },
    {
      measure: 'Bytes a sample, fully compacted',
      unit: 'B',
      ours: daily,
      ...others,
      atMost: Math.min(victoriaMetrics, prometheus / 2),
    },
  ];
}

/** What the flush period and the compression do to files that are not compacted yet. */
async function measureSettings(workspace: string, scrapes: readonly Scrape[]): Promise<Line[]> {
  const lines: Line[] = [];
  for (const [compression, seconds] of SETTINGS) {
    await using arc = await startArc(workspace, { ...FLUSH_ON_REQUEST, ARC_INGEST_COMPRESSION: compression });
    await replayInto(arc, workspace, scrapes, (seconds * SECOND) / SCRAPE_INTERVAL_MS);
    const measure = `Bytes a sample, flushed every ${seconds} s with ${compression}`;
    lines.push({ measure, unit: 'B', ours: bytesIn(arc) / countSamples(scrapes) });
  }
  return lines;
}

function bytesIn(arc: ArcProgram): number {
  return parquetFiles(arc).reduce((sum, file) => sum + statSync(file).size, 0);
}

/** One sidecar for each program, three days ago. */
async function replayInto(
  arc: ArcProgram,
  workspace: string,
  scrapes: readonly Scrape[],
  scrapesPerFlush = 1,
): Promise<void> {
  await using stack = new AsyncDisposableStack();
  const replay = stack.use(await startReplay());
  for (const program of scrapes[0]?.keys() ?? []) {
    const scrape = { ...EAGER_SCRAPE, urls: [replay.urlOf(program)], metric_version: 1 };
    const agent = { flush_interval: `${TELEGRAF_FLUSH_MS}ms`, quiet: true };
    const pod = `${program}-7d9c5b8f64-x2k4q`;
    stack.use(await startSidecar(workspace, { pod, arc, output: { layout: 'Samples' }, agent, scrape }));
  }
  const start = Date.now() - (Date.now() % DAY) - 3 * DAY;
  const client = arc.client();
  for (const [index, scrape] of scrapes.entries()) {
    const time = start + index * SCRAPE_INTERVAL_MS;
    await replay.play(new Map([...scrape].map(([program, page]) => [program, withTimestamp(page, time)])));
    await sleep(2 * TELEGRAF_FLUSH_MS);
    if ((index + 1) % scrapesPerFlush === 0) await client.flush();
  }
  await sleep(20 * TELEGRAF_FLUSH_MS);
  await client.flush();
}

async function readSeries({ url, adminToken: token }: ArcProgram): Promise<Series[]> {
  const sql = `SELECT name, namespace, pod_name, labels,
      string_agg(epoch_ms(time), ' ' ORDER BY time), string_agg(value, ' ' ORDER BY time)
    FROM ${DATABASE}.samples GROUP BY ALL`;
  const { rows } = await new ArcClient({ url, token, maxReplyBytes: 2 ** 29 }).query(sql, {
    timeoutMs: MINUTE,
  });
  return rows.map((row) => {
    const [name, namespace, pod, text, timesMs, values] = seriesRow.parse(row);
    const labels = z.record(z.string(), z.string()).parse(JSON.parse(text));
    return {
      labels: encodeLabels({ name, namespace, pod, labels }),
      timesMs,
      valueAt: (index) => values[index] ?? NaN,
    };
  });
}
