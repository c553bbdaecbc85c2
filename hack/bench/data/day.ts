// A day of a large fleet's samples, replayed as fast as Arc takes them, with compaction and retention.
import { statSync } from 'node:fs';
import { DAY, HOUR, MINUTE, SECOND } from '../../../operator/base/time.ts';
import { metrics } from '../../../operator/controllers/grafana/dashboards/metrics.ts';
import { backdate, parquetFiles, runCompaction } from '../../arc/compaction.ts';
import type { ArcProgram } from '../../arc/program.ts';
import { percentile } from '../load.ts';
import { watchFamilyRss } from '../usage.ts';
import { Batch } from './columns.ts';
import { MEMORY_LIMIT_MIB } from './dashboard.ts';
import { buildFleet, countersOf, STEP_MS, type FleetSeries } from './fleet-series.ts';
import type { Line } from './line.ts';
import { figuresOf, startOtherDatabases, writeToAll, type OtherDatabase } from './other-databases.ts';
import { expand, type View } from './panels.ts';
import { DATABASE, FLUSH_ON_REQUEST, startArc } from './programs.ts';
import { encodeLabels } from './remote-write.ts';
import { SCRAPE_INTERVAL_MS, type Scrape } from './scrapes.ts';

/** As a sidecar sends them. */
const ROWS_PER_WRITE = 5000;
const STEPS_PER_HOUR = HOUR / STEP_MS;
const FLUSHES_PER_STEP = STEP_MS / SCRAPE_INTERVAL_MS;
/** Arc ends a compaction cycle after this many minutes. */
const CYCLE_LIMIT = 30;
const RETENTION_DAYS = 4;
const SLOW = { database: DATABASE, timeoutMs: 10 * MINUTE };

export interface DaySize {
  series: number;
  hours: number;
}

export async function measureDay(
  workspace: string,
  scrapes: readonly Scrape[],
  size: DaySize,
): Promise<Line[]> {
  await using stack = new AsyncDisposableStack();
  const arc = stack.use(await startArc(workspace, FLUSH_ON_REQUEST));
  const databases = await startOtherDatabases(workspace, stack);
  const memory = stack.use(watchFamilyRss(arc.daemon.pid ?? 0));
  const fleet = buildFleet(scrapes, size.series);
  const start = Date.now() - (Date.now() % DAY) - 3 * DAY;
  const end = start + size.hours * HOUR;
  const write = writerFor(arc, fleet);
  const writeToOthers = othersWriterFor(databases, fleet, start);
  const cycles: number[] = [];
  const compact = async (tier: 'hourly' | 'daily'): Promise<void> => {
    backdate(arc);
    cycles.push(await secondsFor(() => runCompaction(arc, tier)));
  };

  // Retention must delete this step, and nothing else.
  await write(0, start - RETENTION_DAYS * DAY);
  for (let hour = 0; hour < size.hours; hour++) {
    // As in real time, an hour is compacted while a later one is written.
    const compacting = hour > 0 ? compact('hourly') : undefined;
    const steps = Array.from({ length: STEPS_PER_HOUR }, (_, index) => hour * STEPS_PER_HOUR + index);
    for (const step of steps) await write(step, start + step * STEP_MS);
    await Promise.all([compacting, writeToOthers(steps)]);
    console.error(`hour ${hour + 1} of ${size.hours}: peak ${Math.round(memory.peakMiB())} MiB`);
  }
  for (const database of databases) await database.settle();
  const rates: Line[] = [];
  for (const { name, series } of countersOf(fleet)) {
    const measure = `Rate of a metric with ${series.toLocaleString('en')} series`;
    const lastHour = await measureRate(arc, databases, name, { start: end - HOUR, end, stepMs: MINUTE });
    const wholeDay = await measureRate(arc, databases, name, { start, end, stepMs: 5 * MINUTE });
    rates.push(
      { measure: `${measure}, last hour`, ...lastHour, atMost: 1 },
      { measure: `${measure}, ${size.hours} h`, ...wholeDay, atMost: 5 },
    );
  }
  console.error(`rates: ${JSON.stringify(rates)}`);
  await compact('hourly');
  const slowestHourly = Math.max(...cycles);
  await compact('daily');
  const expired = await expire(arc);
  const unmerged = parquetFiles(arc).filter((file) => !file.endsWith('_daily.parquet')).length;
  const bytes = parquetFiles(arc).reduce((sum, file) => sum + statSync(file).size, 0);
  const peakMiB = memory.peakMiB();
  const steps = size.hours * STEPS_PER_HOUR;
  const wrong = fleet.length - (await countWholeSeries(arc, start, steps)) + Math.abs(expired - fleet.length);

  const day = `${size.hours} h of ${fleet.length.toLocaleString('en')} series`;
  return [
    { measure: `${day}: series with a sample lost or doubled`, unit: '', ours: wrong, atMost: 0 },
    {
      measure: `${day}: peak RSS, with compaction jobs`,
      unit: 'MiB',
      ours: peakMiB,
      atMost: MEMORY_LIMIT_MIB,
    },
    { measure: `${day}: slowest hourly cycle`, unit: 'min', ours: slowestHourly / 60, atMost: CYCLE_LIMIT },
    { measure: `${day}: daily cycle`, unit: 'min', ours: (cycles.at(-1) ?? NaN) / 60, atMost: CYCLE_LIMIT },
    { measure: `${day}: files that the daily cycle left`, unit: '', ours: unmerged, atMost: 0 },
    { measure: `${day}: bytes a sample`, unit: 'B', ours: bytes / fleet.length / steps },
    ...rates,
  ];
}

async function secondsFor(work: () => Promise<unknown>): Promise<number> {
  const startedAt = performance.now();
  await work();
  return (performance.now() - startedAt) / SECOND;
}

/** Pods are scraped at different moments, so each flush period holds a third of them. */
function writerFor(
  arc: ArcProgram,
  fleet: readonly FleetSeries[],
): (step: number, time: number) => Promise<void> {
  const batches = Array.from({ length: Math.ceil(fleet.length / ROWS_PER_WRITE) }, (_, index) => {
    const rows = fleet.slice(index * ROWS_PER_WRITE, (index + 1) * ROWS_PER_WRITE);
    const tags = {
      name: rows.map(({ name }) => name),
      namespace: rows.map(({ namespace }) => namespace),
      pod_name: rows.map(({ pod }) => pod),
      labels: rows.map(({ labels }) => JSON.stringify(labels, Object.keys(labels).sort())),
    };
    return { rows, batch: new Batch('samples', tags, ['value']) };
  });
  const periods = Map.groupBy(batches, (_, index) => Math.floor((index * FLUSHES_PER_STEP) / batches.length));
  const client = arc.client();
  return async (step, time) => {
    for (const period of periods.values()) {
      for (const { rows, batch } of period)
        await batch.send(arc, time, (row) => rows[row]?.valueAt(step) ?? NaN);
      await client.flush(MINUTE);
    }
  };
}

function othersWriterFor(
  databases: readonly OtherDatabase[],
  fleet: readonly FleetSeries[],
  start: number,
): (steps: number[]) => Promise<void> {
  const encoded = fleet.map((series) => ({ series, labels: encodeLabels(series) }));
  return (steps) => {
    const timesMs = steps.map((step) => start + step * STEP_MS);
    return writeToAll(
      databases,
      encoded.map(({ series, labels }) => ({
        labels,
        timesMs,
        valueAt: (index) => series.valueAt(steps[index] ?? 0),
      })),
    );
  };
}

/** The dashboard's own query, and the same in PromQL. Each is the median of three. */
async function measureRate(
  arc: ArcProgram,
  databases: readonly OtherDatabase[],
  metric: string,
  view: View,
): Promise<Omit<Line, 'measure'>> {
  const median = async (ask: (own: View) => Promise<unknown>): Promise<number> => {
    const seconds: number[] = [];
    for (const earlier of [0, 1, 2])
      seconds.push(await secondsFor(() => ask({ ...view, end: view.end - earlier * SECOND })));
    return percentile(seconds, 50);
  };
  const sql = metrics.panels.find(({ title }) => title === 'Rate')?.sql ?? '';
  const ours = await median(async (own) => {
    const { rows } = await arc.client().query(expand(sql, own, metric), SLOW);
    if (rows.length === 0) throw new Error(`there is no rate of ${metric}`);
  });
  const promql = `sum by (pod_name) (rate(${metric}[${view.stepMs + STEP_MS}ms]))`;
  const others = await figuresOf(databases, (database) => median((own) => database.queryRange(promql, own)));
  return { unit: 's', ours, ...others };
}

async function expire(arc: ArcProgram): Promise<number> {
  const { retention } = arc.client();
  const policy = { name: 'day', database: DATABASE, measurement: null, buffer_days: 0, is_active: true };
  const { id } = await retention.create({ ...policy, retention_days: RETENTION_DAYS });
  return (await retention.execute(id, { dryRun: false, timeoutMs: SLOW.timeoutMs })).deleted_count;
}

/** The count alone would miss a lost sample that a doubled one makes up for. */
async function countWholeSeries(arc: ArcProgram, start: number, steps: number): Promise<number> {
  const sql = `SELECT count(*) FROM (
    SELECT name FROM samples GROUP BY name, namespace, pod_name, labels
    HAVING count(*) = ${steps} AND sum((epoch_ms(time) - ${start}) // ${STEP_MS}) = ${(steps * (steps - 1)) / 2})`;
  return Number((await arc.client().query(sql, SLOW)).rows[0]?.[0]);
}
