// Prometheus's remote write 1.0, which both other databases take.

export interface Series {
  /** From `encodeLabels`. */
  labels: Buffer;
  timesMs: readonly number[];
  valueAt(index: number): number;
}

/** Each sample is a field of 16 bytes: a double, and a time whose varint has six bytes in this century. */
const SAMPLE_BYTES = 18;
const MAX_HEADER_BYTES = 6;

function varint(value: number): number[] {
  return value < 128 ? [value] : [128 + (value % 128), ...varint(Math.floor(value / 128))];
}

/** A protobuf field that holds text or a message. */
export function field(number: number, ...parts: Buffer[]): Buffer {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  return Buffer.concat([Buffer.from([8 * number + 2, ...varint(length)]), ...parts]);
}

/** The columns of `samples` become labels under names that no page uses. */
export function encodeLabels(row: {
  name: string;
  namespace: string;
  pod: string;
  labels: Record<string, string>;
}): Buffer {
  const all = { ...row.labels, __name__: row.name, pod_namespace: row.namespace, pod_name: row.pod };
  const sorted = Object.entries(all).sort(([a], [b]) => (a < b ? -1 : 1));
  return Buffer.concat(
    sorted.map(([name, value]) => field(1, field(1, Buffer.from(name)), field(2, Buffer.from(value)))),
  );
}

const emptySamples = new WeakMap<Series['timesMs'], Buffer>();

function samplesAt(timesMs: Series['timesMs']): Buffer {
  const samples =
    emptySamples.get(timesMs) ??
    Buffer.from(timesMs.flatMap((time) => [0x12, 16, 0x09, ...Buffer.alloc(8), 0x10, ...varint(time)]));
  emptySamples.set(timesMs, samples);
  return samples;
}

/** A Snappy block with one literal, which is valid and compresses nothing. */
export function encodeWriteRequest(all: readonly Series[]): Buffer {
  const sizeOf = ({ labels, timesMs }: Series): number => labels.length + SAMPLE_BYTES * timesMs.length;
  const body = Buffer.alloc(all.reduce((sum, series) => sum + MAX_HEADER_BYTES + sizeOf(series), 0));
  let end = 0;
  const append = (bytes: ArrayLike<number>): void => {
    body.set(bytes, end);
    end += bytes.length;
  };
  for (const series of all) {
    append([0x0a, ...varint(sizeOf(series))]);
    append(series.labels);
    const start = end;
    append(samplesAt(series.timesMs));
    for (let index = 0; index < series.timesMs.length; index++)
      body.writeDoubleLE(series.valueAt(index), start + index * SAMPLE_BYTES + 3);
  }
  const length = Buffer.alloc(4);
  length.writeUInt32LE(end - 1);
  return Buffer.concat([Buffer.from([...varint(end), 0xfc]), length, body.subarray(0, end)]);
}
