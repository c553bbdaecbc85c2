// Files and disk before compaction, in real time.
import { statSync } from 'node:fs';
import { HOUR, MINUTE, SECOND, sleep } from '../../../operator/base/time.ts';
import { parquetFiles } from '../../arc/compaction.ts';
import type { Line } from './line.ts';
import { DATABASE, serve, startArc, startSidecar } from './programs.ts';
import { SCRAPE_INTERVAL_MS, withMoreFamilies, type Scrape } from './scrapes.ts';

const PODS = 10;
const WARM_UP_MS = 25 * SECOND;
const MEASURE_MS = MINUTE;
const BLOCK_BYTES = 512;

interface Load {
  pods: number;
  families: number;
}

export async function measureFiles(workspace: string, scrapes: readonly Scrape[]): Promise<Line[]> {
  const usual = await measureLoad(workspace, scrapes, { pods: PODS, families: 1 });
  const growth = async (what: string, load: Load): Promise<Line> => ({
    measure: `Files with ten times the ${what}`,
    unit: '×',
    ours: (await measureLoad(workspace, scrapes, load)).filesPerHour / usual.filesPerHour,
    atMost: 1.5,
  });
  return [
    { measure: 'Files an hour from ten pods', unit: '', ours: usual.filesPerHour, atMost: 15_000 },
    await growth('agents', { pods: 10 * PODS, families: 1 }),
    await growth('families', { pods: PODS, families: 10 }),
    { measure: 'Disk a sample, before compaction', unit: 'B', ours: usual.diskPerSample, atMost: 15 },
  ];
}

async function measureLoad(
  workspace: string,
  scrapes: readonly Scrape[],
  { pods, families }: Load,
): Promise<{ filesPerHour: number; diskPerSample: number }> {
  await using stack = new AsyncDisposableStack();
  const arc = stack.use(await startArc(workspace));
  const programs = [...(scrapes[0]?.keys() ?? [])];
  const startedAt = Date.now();
  for (let pod = 0; pod < pods; pod++) {
    const program = programs[pod % programs.length] ?? '';
    // Each pod is elsewhere in the recording, so that no two have the same values.
    const pageNow = (): string => {
      const index = Math.floor((Date.now() - startedAt) / SCRAPE_INTERVAL_MS) + 13 * pod;
      return withMoreFamilies(scrapes[index % scrapes.length]?.get(program) ?? '', families);
    };
    const { url } = stack.use(await serve((_request, response) => response.end(pageNow())));
    const scrape = { urls: [`${url}/metrics`], interval: '10s', timeout: '10s', metric_version: 1 };
    const name = `${program}-7d9c5b8f64-${(pod + 36 ** 4).toString(36)}`;
    stack.use(
      await startSidecar(workspace, {
        pod: name,
        arc,
        output: { layout: 'Samples' },
        agent: {},
        scrape,
        hasInternalPlugin: true,
      }),
    );
    // Pods start at different moments, and so flush at different moments.
    await sleep(SCRAPE_INTERVAL_MS / pods);
  }
  await sleep(WARM_UP_MS);
  const before = parquetFiles(arc).length;
  await sleep(MEASURE_MS);
  const filesPerHour = ((parquetFiles(arc).length - before) * HOUR) / MEASURE_MS;

  await arc.stop();
  await arc.start({ ARC_INGEST_MAX_BUFFER_AGE_MS: String(HOUR) });
  const ofSamples = parquetFiles(arc).filter((file) => file.includes('/samples/'));
  const disk = ofSamples.reduce((sum, file) => sum + statSync(file).blocks * BLOCK_BYTES, 0);
  const { rows } = await arc.client().query(`SELECT count(*) FROM ${DATABASE}.samples`);
  return { filesPerHour, diskPerSample: disk / Number(rows[0]?.[0]) };
}
