// Answers the queries of one read request from Arc.
import * as z from 'zod';
import { ArcError, type ArcClient } from '../../../arc-client/index.ts';
import { HttpError } from '../../../base/http-error.ts';
import { toLabels, type Label, type SeriesColumns } from '../labels.ts';
import type { Query, Range } from '../protocol/read-request.ts';
import type { BridgeLimits } from '../settings.ts';
import { EARLIEST_MS, MAX_AHEAD_MS, NAN_TABLE, SAMPLES_TABLE } from '../tables.ts';
import { buildSelector, type Selector } from './matchers.ts';
import { SeriesSet } from './series-set.ts';
import { extentSql, pageSql, type Scan } from './sql.ts';

/** Arc groups a page in memory, and the bridge holds its text several times over while it parses it. */
const PAGE_SAMPLES = 500_000;
/** A time and the longest double, as text. */
const SAMPLE_TEXT_BYTES = 40;
/** The labels of all series may take this much for each series that is allowed. */
const LABEL_BYTES_PER_SERIES = 400;

const text = z.string();
const pageRows = z.array(z.tuple([text, text, text, text, z.boolean(), text, z.int(), z.int()]));
const extentRows = z.array(z.tuple([z.int(), z.int(), z.int()]));
const storedLabels = z.record(text, text);

type PageRow = z.infer<typeof pageRows>[number];

export interface ReaderOptions {
  arc: ArcClient;
  database: string;
  limits: Pick<BridgeLimits, 'maxSeries' | 'maxSamples' | 'readTimeoutMs'>;
  pageSamples?: number;
}

const maxLabelBytes = ({ maxSeries }: ReaderOptions['limits']): number => LABEL_BYTES_PER_SERIES * maxSeries;

/** For the `ArcClient` of a reader. */
export const maxReplyBytes = (limits: ReaderOptions['limits']): number =>
  SAMPLE_TEXT_BYTES * PAGE_SAMPLES + maxLabelBytes(limits);

/** Create one for each request: the limits apply to all of its queries together. */
export class SampleReader {
  readonly #options: ReaderOptions;
  readonly #pageSamples: number;
  readonly used = { series: 0, samples: 0, labelBytes: 0 };

  constructor(options: ReaderOptions) {
    this.#options = options;
    this.#pageSamples = options.pageSamples ?? Math.min(PAGE_SAMPLES, options.limits.maxSamples);
  }

  async read(query: Query): Promise<SeriesSet> {
    const selector = buildSelector(query.matchers);
    const set = new SeriesSet();
    const startMs = Math.max(query.startMs, EARLIEST_MS);
    const endMs = Math.min(query.endMs, Date.now() + MAX_AHEAD_MS);
    if (startMs > endMs) return set;
    // In one statement, a table that does not exist yet would make the whole result empty.
    for (const table of [SAMPLES_TABLE, NAN_TABLE] as const) {
      for await (const page of this.#pages({ table, conditions: selector.conditions, startMs, endMs }))
        for (const row of page) this.#add(row, selector, set);
    }
    return set;
  }

  /** Most reads fit in one page. A larger one is counted first, and then read in slices of time. */
  async *#pages(scan: Scan): AsyncGenerator<PageRow[]> {
    const { maxSeries, maxSamples } = this.#options.limits;
    const max = { samples: this.#pageSamples, series: maxSeries };
    const rows = await this.#query(scan, (each) => pageSql(each, max), pageRows);
    const [series = 0, samples = 0] = rows[0]?.slice(-2).map(Number) ?? [];
    if (series > maxSeries) throw tooMuch(`${maxSeries} series`);
    if (rows.length < series) throw new ArcError('ArcFailed', 'Arc ended its reply early. Check its log.');
    if (samples <= this.#pageSamples) {
      this.used.samples += samples;
      if (this.used.samples > maxSamples) throw tooMuch(`${maxSamples} samples`);
      yield rows;
      return;
    }
    rows.length = 0;
    for (const slice of await this.#slices(scan)) yield* this.#pages({ ...scan, ...slice });
  }

  async #slices(scan: Scan): Promise<Range[]> {
    const { maxSamples } = this.#options.limits;
    const [[samples, firstMs, lastMs] = [0, 0, 0]] = await this.#query(scan, extentSql, extentRows);
    if (this.used.samples + samples > maxSamples) throw tooMuch(`${maxSamples} samples`);
    if (samples === 0) return [];
    if (firstMs === lastMs) throw tooMuch(`${this.#pageSamples} samples of one millisecond`);
    // With room to spare, because samples are not spread evenly.
    const count = Math.max(Math.ceil((1.25 * samples) / this.#pageSamples), 2);
    const sliceMs = Math.ceil((lastMs + 1 - firstMs) / count);
    const slices: Range[] = [];
    for (let startMs = firstMs; startMs <= lastMs; startMs += sliceMs)
      slices.push({ startMs, endMs: Math.min(startMs + sliceMs - 1, lastMs) });
    return slices;
  }

  #add(
    [name, namespace, pod_name, json, isStale, points]: PageRow,
    selector: Selector,
    set: SeriesSet,
  ): void {
    const labels = labelsOf({ name, namespace, pod_name, labels: json });
    if (points === '' || !selector.accepts(labels)) return;
    const { size } = set;
    this.used.labelBytes += set.add(labels, points, isStale);
    this.used.series += set.size - size;
    const { limits } = this.#options;
    if (this.used.series > limits.maxSeries) throw tooMuch(`${limits.maxSeries} series`);
    if (this.used.labelBytes > maxLabelBytes(limits))
      throw tooMuch(`${maxLabelBytes(limits)} bytes of labels`);
  }

  /**
   * Compaction and retention delete files while Arc still has their directories cached. The query then fails,
   * or gives the reply for a table that does not exist. In both cases it is sent again, for the whole table.
   */
  async #query<Row>(scan: Scan, toSql: (scan: Scan) => string, schema: z.ZodType<Row[]>): Promise<Row[]> {
    const { arc, database, limits } = this.#options;
    try {
      const { columns, rows } = await arc.query(toSql(scan), { database, timeoutMs: limits.readTimeoutMs });
      if (columns.length > 0 || scan.isUnpruned) {
        if (z.validate(schema, rows)) return rows as Row[];
        throw new ArcError('ArcFailed', `The table ${scan.table} has rows of another layout.`);
      }
    } catch (error) {
      if (!(error instanceof ArcError)) throw error;
      if (error.reason === 'ArcReplyTooLarge') throw tooMuch(`${maxLabelBytes(limits)} bytes of labels`);
      if (scan.isUnpruned || !error.detail?.includes('IO Error')) throw error;
    }
    return this.#query({ ...scan, isUnpruned: true }, toSql, schema);
  }
}

function tooMuch(limit: string): HttpError {
  return new HttpError(
    422,
    `The query selects more than ${limit}. Add a label matcher, or choose a shorter time range.`,
  );
}

function labelsOf(columns: SeriesColumns): Label[] {
  let others: unknown;
  try {
    others = JSON.parse(columns.labels);
  } catch {
    // Reported below.
  }
  if (z.validate(storedLabels, others)) return toLabels(columns, others);
  throw new ArcError(
    'ArcFailed',
    `A row of ${columns.name} has labels that are not a JSON object of strings.`,
  );
}
