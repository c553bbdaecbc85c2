// The messages of remote write 1.0 (prometheus.WriteRequest) and 2.0 (io.prometheus.write.v2.Request).
import type { Label } from '../labels.ts';
import { append, MessageReader } from './message-reader.ts';

export type WriteVersion = '1.0' | '2.0';

export interface Sample {
  timeMs: number;
  value: number | 'stale';
}

export interface WrittenSeries {
  /** Undefined if a label is not UTF-8, or refers to a symbol that does not exist. */
  labels: Label[] | undefined;
  samples: Sample[];
  histograms: number;
  exemplars: number;
}

/** Series are passed on one at a time, so that a request's objects are never all in memory. */
export interface WriteVisitor {
  series(series: WrittenSeries): void;
  metadata(): void;
}

const V1 = {
  request: { series: 1, metadata: 3 },
  series: { labels: 1, samples: 2, exemplars: 3, histograms: 4 },
  label: { name: 1, value: 2 },
};
const V2 = {
  request: { symbols: 4, series: 5 },
  series: { labelRefs: 1, samples: 2, histograms: 3, exemplars: 4, metadata: 5 },
};
const SAMPLE = { value: 1, timestamp: 2 };

export function decodeWriteRequest(bytes: Uint8Array, version: WriteVersion, visitor: WriteVisitor): void {
  const reader = new MessageReader(bytes);
  // The symbols may follow the series that use them, so they take a pass of their own.
  const symbols = version === '2.0' ? readSymbols(new MessageReader(bytes)) : undefined;
  for (let field; (field = reader.next(reader.length));) {
    if (symbols) {
      if (field === V2.request.series) visitor.series(readSeriesV2(reader, symbols, visitor));
    } else if (field === V1.request.series) visitor.series(readSeriesV1(reader));
    else if (field === V1.request.metadata) visitor.metadata();
  }
}

function readSeriesV1(reader: MessageReader): WrittenSeries {
  const labels: Label[] = [];
  const series: WrittenSeries = { labels, samples: [], histograms: 0, exemplars: 0 };
  for (let field, end = reader.enter(); (field = reader.next(end));) {
    if (field === V1.series.labels) {
      const label = readLabel(reader);
      if (label) append(labels, label);
      else series.labels = undefined;
    } else if (field === V1.series.samples) append(series.samples, readSample(reader));
    else if (field === V1.series.exemplars) series.exemplars++;
    else if (field === V1.series.histograms) series.histograms++;
  }
  return series;
}

function readLabel(reader: MessageReader): Label | undefined {
  let name: string | undefined = '';
  let value: string | undefined = '';
  for (let field, end = reader.enter(); (field = reader.next(end));) {
    if (field === V1.label.name) name = reader.text();
    else if (field === V1.label.value) value = reader.text();
  }
  return name === undefined || value === undefined ? undefined : { name, value };
}

function readSample(reader: MessageReader): Sample {
  let timeMs = 0;
  let value: Sample['value'] = 0;
  for (let field, end = reader.enter(); (field = reader.next(end));) {
    if (field === SAMPLE.value) value = reader.sampleValue();
    else if (field === SAMPLE.timestamp) timeMs = reader.integer();
  }
  return { timeMs, value };
}

type Symbols = readonly (string | undefined)[];

function readSymbols(reader: MessageReader): Symbols {
  const symbols: (string | undefined)[] = [];
  for (let field; (field = reader.next(reader.length));) {
    if (field === V2.request.symbols) append(symbols, reader.text());
  }
  return symbols;
}

function readSeriesV2(reader: MessageReader, symbols: Symbols, visitor: WriteVisitor): WrittenSeries {
  const refs: number[] = [];
  const series: WrittenSeries = { labels: undefined, samples: [], histograms: 0, exemplars: 0 };
  for (let field, end = reader.enter(); (field = reader.next(end));) {
    if (field === V2.series.labelRefs) reader.integers(refs);
    else if (field === V2.series.samples) append(series.samples, readSample(reader));
    else if (field === V2.series.histograms) series.histograms++;
    else if (field === V2.series.exemplars) series.exemplars++;
    else if (field === V2.series.metadata && reader.skip()) visitor.metadata();
  }
  series.labels = resolve(refs, symbols);
  return series;
}

function resolve(refs: readonly number[], symbols: Symbols): Label[] | undefined {
  const labels: Label[] = [];
  for (let index = 0; index < refs.length; index += 2) {
    const name = symbols[refs[index] ?? -1];
    const value = symbols[refs[index + 1] ?? -1];
    if (name === undefined || value === undefined) return undefined;
    labels.push({ name, value });
  }
  return labels;
}
