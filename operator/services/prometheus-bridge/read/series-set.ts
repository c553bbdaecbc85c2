import type { Label } from '../labels.ts';
import type { ResultSeries } from '../protocol/read-response.ts';
import type { Sample } from '../protocol/write-request.ts';

/** `Number` reads everything else that DuckDB prints, and gives NaN for `nan`. */
const INFINITIES = new Map([
  ['inf', Infinity],
  ['-inf', -Infinity],
]);

interface Chunk {
  /** A time, its value, the next time, and so on. */
  points: Float64Array;
  isStale: boolean;
}

/** Collects the samples of one query from several replies, in 16 bytes each. */
export class SeriesSet {
  /** By the JSON of the labels, which takes less memory than the objects. */
  readonly #chunks = new Map<string, Chunk[]>();

  get size(): number {
    return this.#chunks.size;
  }

  /** `points` is `MS VALUE MS VALUE …`, in any order. Returns the memory that the labels newly take. */
  add(labels: readonly Label[], points: string, isStale: boolean): number {
    const words = points.split(' ');
    const chunk = { points: new Float64Array(words.length), isStale };
    for (const [index, word] of words.entries()) chunk.points[index] = INFINITIES.get(word) ?? Number(word);
    const key = JSON.stringify(labels.map(({ name, value }) => [name, value]));
    const known = this.#chunks.get(key);
    if (known) known.push(chunk);
    else this.#chunks.set(key, [chunk]);
    return known ? 0 : key.length;
  }

  /** Empties the set as it goes. */
  *drain(): Generator<ResultSeries> {
    for (const [key, chunks] of this.#chunks) {
      this.#chunks.delete(key);
      const pairs = JSON.parse(key) as [string, string][];
      yield { labels: pairs.map(([name, value]) => ({ name, value })), samples: merge(chunks) };
    }
  }
}

/**
 * A batch that was sent again is stored twice, so only one sample is kept for each time. If they differ,
 * the result does not depend on the order of Arc's files: the largest number wins, then NaN, then a stale marker.
 */
function* merge(chunks: readonly Chunk[]): Generator<Sample> {
  const length = chunks.reduce((sum, { points }) => sum + points.length / 2, 0);
  const all = new Float64Array(2 * length);
  const isStale = new Uint8Array(length);
  let offset = 0;
  for (const chunk of chunks) {
    all.set(chunk.points, 2 * offset);
    isStale.fill(Number(chunk.isStale), offset, (offset += chunk.points.length / 2));
  }
  const timeAt = (index: number): number => all[2 * index] ?? 0;
  const valueAt = (index: number): number => all[2 * index + 1] ?? 0;
  const rankAt = (index: number): number => Number(Number.isNaN(valueAt(index))) + (isStale[index] ?? 0);
  const order = new Uint32Array(length)
    .map((_, index) => index)
    .sort((a, b) => timeAt(a) - timeAt(b) || rankAt(a) - rankAt(b) || valueAt(b) - valueAt(a) || 0);
  let previousMs: number | undefined;
  for (const index of order) {
    const timeMs = timeAt(index);
    if (timeMs !== previousMs) yield { timeMs, value: isStale[index] ? 'stale' : valueAt(index) };
    previousMs = timeMs;
  }
}
