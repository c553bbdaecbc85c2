// A client of remote write and remote read, for tests and benchmarks. It shares no code with the bridge.
import { snappyCompressor, snappyUncompressor } from 'hysnappy';
import { PbfReader, PbfWriter } from 'pbf';

export type Value = number | 'stale';

export interface Series {
  /** As pairs, they may be repeated or out of order. A byte array need not be UTF-8. */
  labels: Record<string, string> | [string, string | Uint8Array][];
  samples: [timeMs: number, value: Value][];
  /** Counts of empty messages. */
  histograms?: number;
  exemplars?: number;
}

export type Matcher = readonly [name: string, operator: string, value: string];

export interface Query {
  startMs: number;
  endMs: number;
  matchers: readonly Matcher[];
  hints?: { startMs: number; endMs: number };
}

export type Version = '1.0' | '2.0';

export const compress = snappyCompressor();
const uncompress = snappyUncompressor();

const STALE = Buffer.from('020000000000f07f', 'hex');
const CONTENT_TYPES = {
  '1.0': 'application/x-protobuf',
  '2.0': 'application/x-protobuf;proto=io.prometheus.write.v2.Request',
};

function message(pbf: PbfWriter, field: number, write: () => void = () => undefined): void {
  pbf.writeMessage(field, write, undefined);
}

function writeText(pbf: PbfWriter, field: number, text: string | Uint8Array): void {
  if (typeof text === 'string') pbf.writeStringField(field, text);
  else pbf.writeBytesField(field, text);
}

function writeSample(pbf: PbfWriter, [timeMs, value]: Series['samples'][number]): void {
  message(pbf, 2, () => {
    pbf.writeDoubleField(1, value === 'stale' ? 0 : value);
    if (value === 'stale') pbf.buf.set(STALE, pbf.pos - STALE.length);
    pbf.writeVarintField(2, timeMs);
  });
}

/** Not compressed. */
export function encodeWrite(allSeries: readonly Series[], version: Version = '1.0'): Uint8Array {
  const pbf = new PbfWriter();
  const symbols = new Map<string | Uint8Array, number>([['', 0]]);
  const symbolOf = (text: string | Uint8Array): number =>
    symbols.get(text) ?? symbols.set(text, symbols.size).size - 1;
  const isV1 = version === '1.0';
  for (const { labels, samples, histograms = 0, exemplars = 0 } of allSeries) {
    const pairs = Array.isArray(labels)
      ? labels
      : Object.entries(labels).sort(([a], [b]) => (a < b ? -1 : 1));
    message(pbf, isV1 ? 1 : 5, () => {
      if (isV1)
        for (const pair of pairs)
          message(pbf, 1, () => pair.forEach((text, at) => writeText(pbf, at + 1, text)));
      else pbf.writePackedVarint(1, pairs.flat().map(symbolOf));
      for (const sample of samples) writeSample(pbf, sample);
      for (let count = 0; count < histograms; count++) message(pbf, isV1 ? 4 : 3);
      for (let count = 0; count < exemplars; count++) message(pbf, isV1 ? 3 : 4);
    });
  }
  if (!isV1) for (const symbol of symbols.keys()) writeText(pbf, 4, symbol);
  return pbf.finish();
}

/** Not compressed. */
export function encodeRead(queries: readonly Query[]): Uint8Array {
  const pbf = new PbfWriter();
  for (const { startMs, endMs, matchers, hints } of queries) {
    message(pbf, 1, () => {
      pbf.writeVarintField(1, startMs);
      pbf.writeVarintField(2, endMs);
      for (const [name, operator, value] of matchers) {
        message(pbf, 3, () => {
          pbf.writeVarintField(1, ['=', '!=', '=~', '!~'].indexOf(operator));
          pbf.writeStringField(2, name);
          pbf.writeStringField(3, value);
        });
      }
      if (!hints) return;
      message(pbf, 4, () => {
        pbf.writeVarintField(3, hints.startMs);
        pbf.writeVarintField(4, hints.endMs);
      });
    });
  }
  return pbf.finish();
}

/** The embedded messages or strings of one field. */
function repeated(bytes: Uint8Array, field: number): Buffer[] {
  const pbf = new PbfReader(bytes);
  const found: Buffer[] = [];
  for (let next; (next = pbf.nextField());) if (next === field) found.push(Buffer.from(pbf.readBytes()));
  return found;
}

function decodeSample(bytes: Buffer): Series['samples'][number] {
  const pbf = new PbfReader(bytes);
  const sample: Series['samples'][number] = [0, 0];
  for (let field; (field = pbf.nextField());) {
    if (field === 2) sample[0] = pbf.readVarint(true);
    else sample[1] = STALE.equals(bytes.subarray(pbf.pos, pbf.pos + 8)) ? 'stale' : pbf.readDouble();
  }
  return sample;
}

/** The series of each query, with their labels as pairs. */
export function decodeRead(block: Uint8Array): Series[][] {
  const text = (label: Buffer, field: number): string => repeated(label, field).join('');
  return repeated(uncompress(block, new PbfReader(block).readVarint()), 1).map((result) =>
    repeated(result, 1).map((series) => ({
      labels: repeated(series, 1).map((label): [string, string] => [text(label, 1), text(label, 2)]),
      samples: repeated(series, 2).map(decodeSample),
    })),
  );
}

export function post(
  url: string,
  block: Uint8Array,
  {
    token = '',
    version = '1.0',
    headers,
  }: { token?: string; version?: Version; headers?: Record<string, string> },
): Promise<Response> {
  return fetch(url, {
    method: 'POST',
    body: block as Uint8Array<ArrayBuffer>,
    headers: {
      authorization: `Bearer ${token}`,
      'content-encoding': 'snappy',
      'content-type': CONTENT_TYPES[version],
      ...headers,
    },
  });
}
