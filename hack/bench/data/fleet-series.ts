// Many pods' series for a whole day, made by looping the recording.
import { samplesOf, SCRAPE_INTERVAL_MS, type Scrape } from './scrapes.ts';

export const STEP_MS = 3 * SCRAPE_INTERVAL_MS;

export interface FleetSeries {
  name: string;
  namespace: string;
  pod: string;
  labels: Record<string, string>;
  valueAt(step: number): number;
}

interface Recorded {
  program: string;
  name: string;
  labels: Record<string, string>;
  values: number[];
}

/** Each copy of a program is a pod of its own, and is elsewhere in the loop. */
export function buildFleet(scrapes: readonly Scrape[], count: number): FleetSeries[] {
  const recorded = recordedSeries(scrapes.filter((_, index) => index % (STEP_MS / SCRAPE_INTERVAL_MS) === 0));
  const copies = Array.from({ length: Math.ceil(count / recorded.length) }, (_, copy) =>
    recorded.map(({ program, name, labels, values }): FleetSeries => {
      const pod = `${program}-7d9c5b8f64-${(copy + 36 ** 4).toString(36)}`;
      // A counter goes on from where the loop ended.
      const perLoop = /_(total|count|sum|bucket)$/.test(name) ? (values.at(-1) ?? 0) - (values[0] ?? 0) : 0;
      const valueAt = (step: number): number => {
        const position = step + 7 * copy;
        return (values[position % values.length] ?? 0) + perLoop * Math.floor(position / values.length);
      };
      const own = { host: pod, url: 'http://localhost:8080/metrics', ...labels };
      return { name, namespace: `team-${copy % 7}`, pod, labels: own, valueAt };
    }),
  );
  return copies.flat().slice(0, count);
}

function recordedSeries(scrapes: readonly Scrape[]): Recorded[] {
  const series = new Map<string, Recorded>();
  for (const [program, page] of scrapes.flatMap((scrape) => [...scrape])) {
    for (const { name, labels, value } of samplesOf(page)) {
      const key = JSON.stringify([program, name, labels]);
      const known = series.get(key) ?? { program, name, labels, values: [] };
      known.values.push(value);
      series.set(key, known);
    }
  }
  return [...series.values()];
}

/** One that every program has, and the one with the most series. */
export function countersOf(fleet: readonly FleetSeries[]): { name: string; series: number }[] {
  const groups = Map.groupBy(
    fleet.filter(({ name }) => name.endsWith('_total')),
    ({ name }) => name,
  );
  const counters = [...groups]
    .map(([name, { length }]) => ({ name, series: length }))
    .sort((a, b) => b.series - a.series);
  return [...counters.filter(({ name }) => name === 'process_cpu_seconds_total'), ...counters.slice(0, 1)];
}
