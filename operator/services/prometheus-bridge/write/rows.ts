// Turns a write request into compressed batches of rows.
import { compressBatch, RowBatch } from '../../../arc-client/index.ts';
import { HttpError } from '../../../base/http-error.ts';
import { NAME_LABEL, toColumns, type Label, type SeriesColumns } from '../labels.ts';
import {
  decodeWriteRequest,
  type Sample,
  type WriteVersion,
  type WriteVisitor,
  type WrittenSeries,
} from '../protocol/write-request.ts';
import {
  EARLIEST_MS,
  MAX_AHEAD_MS,
  NAN_TABLE,
  SAMPLES_TABLE,
  type NanRow,
  type SampleRow,
} from '../tables.ts';

export type DropReason = 'invalid_labels' | 'invalid_time' | 'native_histogram' | 'exemplar';

export interface Conversion {
  batches: Uint8Array[];
  samples: number;
  metadata: number;
  /** What has no row, with the first case of each reason. */
  dropped: Map<DropReason, { count: number; problem: string }>;
}

/** A request names a label once, and each row repeats it. So rows may be this much larger than a request. */
const MAX_EXPANSION = 4;
/** A row's time and value, and the lengths of its strings. */
const ROW_OVERHEAD = 24;
const MAX_NAME_IN_MESSAGE = 100;

/** Its batches are reused from one request to the next, which is safe because `convert` is synchronous. */
export class RowConverter {
  readonly #maxRowBytes: number;
  readonly #samples = new RowBatch<SampleRow>(SAMPLES_TABLE);
  readonly #nans = new RowBatch<NanRow>(NAN_TABLE);
  #rowBytes = 0;

  constructor(maxRequestBytes: number) {
    this.#maxRowBytes = MAX_EXPANSION * maxRequestBytes;
  }

  convert(bytes: Uint8Array, version: WriteVersion, now: number): Conversion {
    const result: Conversion = { batches: [], samples: 0, metadata: 0, dropped: new Map() };
    const visitor: WriteVisitor = {
      series: (series) => this.#addSeries(series, result, now),
      metadata: () => result.metadata++,
    };
    try {
      decodeWriteRequest(bytes, version, visitor);
      this.#finishBatches(result);
      return result;
    } finally {
      this.#samples.clear();
      this.#nans.clear();
      this.#rowBytes = 0;
    }
  }

  #addSeries(series: WrittenSeries, result: Conversion, now: number): void {
    const { labels, samples, histograms, exemplars } = series;
    const drop = (reason: DropReason, count: number, problem: string): void => {
      const known = result.dropped.get(reason);
      if (known) known.count += count;
      else if (count > 0) result.dropped.set(reason, { count, problem: `${problem}${whereIs(labels)}` });
    };
    if (histograms > 0) drop('native_histogram', histograms, 'native histograms are not supported');
    if (exemplars > 0) drop('exemplar', exemplars, 'exemplars are not supported');
    if (samples.length === 0) return;
    this.#charge(labels ?? [], samples.length);
    const columns = labels ? toColumns(labels) : { problem: 'a label is not UTF-8, or has no symbol' };
    if ('problem' in columns) {
      drop('invalid_labels', samples.length, columns.problem);
      return;
    }
    for (const sample of samples) {
      if (sample.timeMs >= EARLIEST_MS && sample.timeMs <= now + MAX_AHEAD_MS)
        this.#addRow(columns, sample, result);
      else drop('invalid_time', 1, `the time ${sample.timeMs} ms is before 1971, or more than a day ahead`);
    }
  }

  #charge(labels: readonly Label[], rows: number): void {
    let bytes = ROW_OVERHEAD;
    for (const { name, value } of labels) bytes += name.length + value.length;
    this.#rowBytes += bytes * rows;
    if (this.#rowBytes <= this.#maxRowBytes) return;
    throw new HttpError(
      413,
      `With the labels repeated for each sample, the request exceeds ${this.#maxRowBytes} bytes. Send smaller requests.`,
    );
  }

  #addRow(
    { name, namespace, pod_name, labels }: SeriesColumns,
    { timeMs, value }: Sample,
    result: Conversion,
  ): void {
    const time = timeMs * 1000;
    if (value === 'stale' || Number.isNaN(value))
      this.#nans.add({ time, name, namespace, pod_name, labels, stale: value === 'stale' });
    else this.#samples.add({ time, name, namespace, pod_name, labels, value });
    result.samples++;
    if (this.#samples.isFull || this.#nans.isFull) this.#finishBatches(result);
  }

  #finishBatches({ batches }: Conversion): void {
    if (this.#samples.length > 0) batches.push(compressBatch(this.#samples));
    if (this.#nans.length > 0) batches.push(compressBatch(this.#nans));
    this.#samples.clear();
    this.#nans.clear();
  }
}

function whereIs(labels: readonly Label[] | undefined): string {
  const metric = labels?.find(({ name }) => name === NAME_LABEL)?.value;
  return metric ? `, first in ${JSON.stringify(metric.slice(0, MAX_NAME_IN_MESSAGE))}` : '';
}
