import { ArcWriter, compressBatch, RowBatch } from '../../../operator/arc-client/index.ts';
import { HOUR, SECOND } from '../../../operator/base/time.ts';
import { toColumns } from '../../../operator/services/prometheus-bridge/labels.ts';
import { SAMPLES_TABLE, type SampleRow } from '../../../operator/services/prometheus-bridge/tables.ts';
import type { ArcProgram } from '../../arc/program.ts';
import { READ_TOKEN, type BridgeProgram } from '../../prometheus/bridge.ts';
import type { PrometheusProgram } from '../../prometheus/program.ts';
import { compress, encodeRead, post, type Query } from '../../prometheus/remote-client.ts';
import { DATABASE } from '../data/programs.ts';
import { cpuStopwatch, peakRssMiB } from '../usage.ts';
import { labelsOf, metricName, range, sampleOf, SCRAPES, SERIES, START_MS } from './workload.ts';

/** Arc's default flush period is a third of the scrape interval. */
const FLUSHES_PER_SCRAPE = 3;
const RUNS = 5;

/** Leaves the files that an hour of remote write would, without the time that the bridge would take. */
export async function fillArc(arc: ArcProgram): Promise<void> {
  const writer = new ArcWriter({
    endpoint: () => ({ url: arc.url, token: arc.adminToken }),
    database: DATABASE,
    flushMs: HOUR,
  });
  const client = arc.client();
  const batch = new RowBatch<SampleRow>(SAMPLES_TABLE);
  const allColumns = range(0, SERIES)
    .map((series) => toColumns(Object.entries(labelsOf(series)).map(([name, value]) => ({ name, value }))))
    .filter((columns) => 'name' in columns);
  const perFlush = Math.ceil(SERIES / FLUSHES_PER_SCRAPE);
  for (const flush of range(0, SCRAPES * FLUSHES_PER_SCRAPE)) {
    const first = (flush % FLUSHES_PER_SCRAPE) * perFlush;
    for (const [index, { name, namespace, pod_name, labels }] of allColumns
      .slice(first, first + perFlush)
      .entries()) {
      const [timeMs, value] = sampleOf(first + index, Math.floor(flush / FLUSHES_PER_SCRAPE));
      batch.add({ time: timeMs * 1000, name, namespace, pod_name, labels, value });
    }
    await writer.send(compressBatch(batch));
    await client.flush(HOUR);
    batch.clear();
  }
  await writer.close();
}

export async function fillPrometheus(prometheus: PrometheusProgram): Promise<void> {
  const perRequest = 500;
  for (let first = 0; first < SERIES; first += perRequest) {
    const series = range(first, perRequest).map((id) => ({
      labels: labelsOf(id),
      samples: range(0, SCRAPES).map((scrape) => sampleOf(id, scrape)),
    }));
    await prometheus.write(series);
  }
}

/** Each run asks for another metric, so that none is answered from a cache. */
export async function measureRate(
  prometheus: PrometheusProgram,
  pids: Record<string, number>,
): Promise<string> {
  const runs: { wallMs: number; cpuMs: number[] }[] = [];
  for (const run of range(0, RUNS)) {
    const stopwatches = Object.values(pids).map(cpuStopwatch);
    const startedAt = performance.now();
    const answer = await prometheus.query(`rate(${metricName(run * 20 + 7)}[1h])`, {
      time: (START_MS + HOUR) / SECOND,
    });
    runs.push({ wallMs: performance.now() - startedAt, cpuMs: stopwatches.map((read) => read()) });
    if (answer.data?.result.length !== 1000) throw new Error(JSON.stringify(answer).slice(0, 500));
  }
  const median = (read: (run: (typeof runs)[number]) => number | undefined): string =>
    `${(runs.map((run) => read(run) ?? NaN).sort((a, b) => a - b)[RUNS >> 1] ?? NaN).toFixed(0)} ms`;
  const cpu = Object.keys(pids).map((name, index) => `${name} ${median(({ cpuMs }) => cpuMs[index])}`);
  return `${median(({ wallMs }) => wallMs)}. CPU: ${cpu.join(', ')}`;
}

/** Reads that are just within the default limits. */
export const LARGEST_READS: Record<string, Query> = {
  '4.8 million samples of 40,000 series': {
    startMs: START_MS,
    endMs: START_MS + HOUR,
    matchers: [['__name__', '=~', range(0, 40).map(metricName).join('|')]],
  },
  '100,000 series': { startMs: START_MS, endMs: START_MS + 120 * SECOND - 1, matchers: [] },
};

export async function measureMemory(bridge: BridgeProgram, query: Query): Promise<string> {
  const read = async (): Promise<void> => {
    const response = await post(bridge.readUrl, compress(encodeRead([query])), { token: READ_TOKEN });
    if (!response.ok) throw new Error(await response.text());
    await response.bytes();
  };
  await Promise.all([read(), read()]);
  return `peak RSS ${peakRssMiB(bridge.daemon.pid ?? 0).toFixed(0)} MiB`;
}
