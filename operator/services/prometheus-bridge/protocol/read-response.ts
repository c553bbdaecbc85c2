// The message prometheus.ReadResponse, compressed as it is encoded.
import { PbfWriter } from 'pbf';
import type { Label } from '../labels.ts';
import { STALE_MARKER } from './message-reader.ts';
import { compressPiece, uncompressedLength, type Piece } from './snappy.ts';
import type { Sample } from './write-request.ts';

export interface ResultSeries {
  /** Sorted by name. */
  labels: readonly Label[];
  /** In order of time. */
  samples: Iterable<Sample>;
}

const RESULTS = 1;
const SERIES = 1;
const LABELS = 1;
const SAMPLES = 2;
const LABEL = { name: 1, value: 2 };
const SAMPLE = { value: 1, timestamp: 2 };
const WIRE = { fixed64: 1, bytes: 2 };
const PIECE_BYTES = 2 ** 20;

/** The result of one query. A response is the results of its queries, one after another. */
export function encodeQueryResult(allSeries: Iterable<ResultSeries>): Piece[] {
  const pieces: Piece[] = [];
  const writer = new PbfWriter();
  const cut = (): void => {
    // The compressor's memory grows to fit its largest input, and never shrinks.
    for (let start = 0; start < writer.pos; start += PIECE_BYTES)
      pieces.push(compressPiece(writer.buf.subarray(start, Math.min(start + PIECE_BYTES, writer.pos))));
    writer.pos = 0;
  };
  for (const series of allSeries) {
    writer.writeMessage(SERIES, writeSeries, series);
    if (writer.pos >= PIECE_BYTES) cut();
  }
  cut();
  writer.writeTag(RESULTS, WIRE.bytes);
  writer.writeVarint(uncompressedLength(pieces));
  return [compressPiece(writer.finish()), ...pieces];
}

function writeSeries({ labels, samples }: ResultSeries, writer: PbfWriter): void {
  for (const label of labels) writer.writeMessage(LABELS, writeLabel, label);
  for (const sample of samples) writer.writeMessage(SAMPLES, writeSample, sample);
}

function writeLabel({ name, value }: Label, writer: PbfWriter): void {
  writer.writeStringField(LABEL.name, name);
  writer.writeStringField(LABEL.value, value);
}

function writeSample({ timeMs, value }: Sample, writer: PbfWriter): void {
  writer.writeTag(SAMPLE.value, WIRE.fixed64);
  if (value === 'stale') {
    writer.writeFixed32(STALE_MARKER.low);
    writer.writeFixed32(STALE_MARKER.high);
  } else {
    writer.writeDouble(value);
  }
  writer.writeVarintField(SAMPLE.timestamp, timeMs);
}
