// Pages of real programs' metrics, recorded or scraped now.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { SECOND, sleep } from '../../../operator/base/time.ts';
import { ControlPlane } from '../../control-plane/index.ts';

export const SCRAPE_INTERVAL_MS = 10 * SECOND;
const LIVE_SCRAPES = 60;

/** Each program's page at one moment. */
export type Scrape = ReadonlyMap<string, string>;

/** An xz file in which `##### N` starts a scrape, and `#### PROGRAM` a page in it. */
export async function loadScrapes(file: string, directory: string): Promise<Scrape[]> {
  if (!existsSync(file)) return scrapeControlPlane(join(directory, 'scraped'));
  const text = execFileSync('xz', ['--decompress', '--stdout', file], {
    encoding: 'utf8',
    maxBuffer: 2 ** 29,
  });
  const scrapes = text.split(/^##### .*\n/m).slice(1);
  return scrapes.map((scrape) => {
    const pages = scrape.split(/^#### /m).slice(1);
    return new Map(
      pages.map((page) => [page.slice(0, page.indexOf('\n')), page.slice(page.indexOf('\n') + 1)]),
    );
  });
}

async function scrapeControlPlane(directory: string): Promise<Scrape[]> {
  console.error(`There are no recorded scrapes, so a local control plane is scraped ${LIVE_SCRAPES} times.`);
  const plane = await ControlPlane.start(directory);
  const scrapes: Scrape[] = [];
  try {
    while (scrapes.length < LIVE_SCRAPES) {
      scrapes.push(await scrapeOnce(plane));
      await sleep(SECOND);
    }
  } finally {
    await plane.stop();
  }
  return scrapes;
}

export async function scrapeOnce({ etcd, client }: ControlPlane): Promise<Scrape> {
  const headers = { accept: 'text/plain' };
  return new Map([
    ['etcd', await (await fetch(`${etcd.url}/metrics`, { headers })).text()],
    ['kube-apiserver', await client.readText({ method: 'GET', path: '/metrics', headers })],
  ]);
}

export interface Sample {
  name: string;
  labels: Record<string, string>;
  value: number;
}

/** What a page without timestamps holds. As in Telegraf, NaN is no sample and an empty label no label. */
export function samplesOf(page: string): Sample[] {
  const lines = [...page.matchAll(/^([^#\s{]+)(?:\{(.*)\})? (\S+)$/gm)];
  return lines
    .filter(([, , , value]) => value !== 'NaN')
    .map(([, name = '', labels = '', value = '']) => {
      const pairs = [...labels.matchAll(/(\w+)="((?:[^"\\]|\\.)+)?"/g)].flatMap(([, key = '', text]) =>
        text
          ? [[key, text.replace(/\\(.)/g, (_, mark: string) => (mark === 'n' ? '\n' : mark))] as const]
          : [],
      );
      return { name, labels: Object.fromEntries(pairs), value: Number(value.replace('Inf', 'Infinity')) };
    });
}

/** Telegraf stores a sample at the time that its line gives. */
export function withTimestamp(page: string, timeMs: number): string {
  return page.replace(/^[^#\n].*$/gm, `$& ${timeMs}`);
}

/** The page with every family repeated under other names. */
export function withMoreFamilies(page: string, times: number): string {
  const copy = (index: number): string => page.replace(/^(# (?:HELP|TYPE) |(?=[^#\n]))/gm, `$1c${index}_`);
  return Array.from({ length: times }, (_, index) => copy(index)).join('');
}

export function countSamples(scrapes: readonly Scrape[]): number {
  return scrapes.flatMap((scrape) => [...scrape.values()].flatMap(samplesOf)).length;
}
