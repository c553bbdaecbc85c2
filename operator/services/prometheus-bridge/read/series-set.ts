import type { Label } from '../labels.ts';
import type { ResultSeries } from '../protocol/read-response.ts';
import type { Sample } from '../protocol/write-request.ts';

/** `Number` reads everything else that DuckDB prints, and gives NaN for `nan`. */
const INFINITIES = new Map([
  ['inf', Infinity],
  ['-inf', -Infinity],
]);

/** A time, its value, the next time, and so on. V8 stores an array of numbers in 8 bytes each. */
type Points = number[];

/** Collects the samples of one query from several replies. */
export class SeriesSet {
  /** By the JSON of the labels, which takes less memory than the objects. */
  readonly #series = new Map<string, { numbers: Points; stale: Points }>();

  get size(): number {
    return this.#series.size;
  }

  /** `text` is `MS VALUE MS VALUE …`, in any order. Returns the memory that the labels newly take. */
  add(labels: readonly Label[], text: string, isStale: boolean): number {
    const key = JSON.stringify(labels.map(({ name, value }) => [name, value]));
    const known = this.#series.get(key);
    const series = known ?? { numbers: [], stale: [] };
    const points: Points = isStale ? series.stale : series.numbers;
    for (const word of text.split(' ')) points.push(INFINITIES.get(word) ?? Number(word));
    if (known) return 0;
    this.#series.set(key, series);
    return key.length;
  }

  /** Empties the set as it goes. */
  *drain(): Generator<ResultSeries> {
    for (const [key, { numbers, stale }] of this.#series) {
      this.#series.delete(key);
      const pairs = JSON.parse(key) as [string, string][];
      yield { labels: pairs.map(([name, value]) => ({ name, value })), samples: merge(numbers, stale) };
    }
  }
}

/**
 * A batch that was sent again is stored twice, so only one sample is kept for each time. If they differ,
 * the result does not depend on the order of Arc's files: the largest number wins, then NaN, then a stale marker.
 */
function* merge(numbers: Points, stale: Points): Generator<Sample> {
  const all = numbers.concat(stale);
  const isStale = (index: number): boolean => 2 * index >= numbers.length;
  const timeAt = (index: number): number => all[2 * index] ?? 0;
  const valueAt = (index: number): number => all[2 * index + 1] ?? 0;
  const rankAt = (index: number): number => Number(Number.isNaN(valueAt(index))) + Number(isStale(index));
  const order = Array.from({ length: all.length / 2 }, (_, index) => index).sort(
    (a, b) => timeAt(a) - timeAt(b) || rankAt(a) - rankAt(b) || valueAt(b) - valueAt(a) || 0,
  );
  let previousMs: number | undefined;
  for (const index of order) {
    const timeMs = timeAt(index);
    if (timeMs !== previousMs) yield { timeMs, value: isStale(index) ? 'stale' : valueAt(index) };
    previousMs = timeMs;
  }
}
