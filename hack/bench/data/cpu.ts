// What each layout costs a sidecar, against a Telegraf that only scrapes and writes.
import { cpuStopwatch, untilIdle } from '../usage.ts';
import type { Line } from './line.ts';
import { serve, startSidecar, type SidecarOptions } from './programs.ts';
import { EAGER_SCRAPE, startReplay } from './replay.ts';
import { countSamples, type Scrape } from './scrapes.ts';

const SCRAPES = 60;

export async function measureCpu(workspace: string, all: readonly Scrape[]): Promise<Line[]> {
  const scrapes = all.slice(0, SCRAPES);
  const samples = countSamples(scrapes);
  const perSample = async (output: SidecarOptions['output'], version: number): Promise<number> =>
    (1000 * (await cpuMsFor(workspace, scrapes, output, version))) / samples;
  const bare = await perSample({ verbatim: true }, 1);
  const line = (what: string, ours: number): Line => ({
    measure: `Sidecar CPU a sample: ${what}`,
    unit: 'µs',
    ours,
    atMost: 3 * bare,
  });
  return [
    { ...line('a bare scrape', bare), atMost: undefined },
    line('Samples', await perSample({ layout: 'Samples' }, 1)),
    line('Samples, metric-version 2', await perSample({ layout: 'Samples' }, 2)),
    line('Tables', await perSample({}, 1)),
    line('Tables, metric-version 2', await perSample({}, 2)),
  ];
}

async function cpuMsFor(
  workspace: string,
  [first = new Map(), ...rest]: readonly Scrape[],
  output: SidecarOptions['output'],
  version: number,
): Promise<number> {
  // Arc would refuse some of a bare scrape's names, so no variant writes to it.
  using sink = await serve((request, response) =>
    request.resume().on('end', () => response.writeHead(204).end()),
  );
  using replay = await startReplay();
  await using telegraf = await startSidecar(workspace, {
    pod: 'shop-7d9c5b8f64-x2k4q',
    arc: { url: sink.url, adminToken: 'any' },
    output,
    agent: { flush_interval: '200ms', quiet: true },
    scrape: {
      ...EAGER_SCRAPE,
      urls: [...first.keys()].map((name) => replay.urlOf(name)),
      metric_version: version,
    },
  });
  await replay.play(first);
  await untilIdle(telegraf.pid);
  const usedMs = cpuStopwatch(telegraf.pid);
  for (const scrape of [...rest, first]) await replay.play(scrape);
  await untilIdle(telegraf.pid);
  return usedMs();
}
