// Sends OTLP over gRPC, as an application's SDK does. Field numbers are those of the OTLP 1.0 schema.
import { once } from 'node:events';
import { connect } from 'node:http2';
import { field } from '../../hack/bench/data/remote-write.ts';

const text = (number, value) => field(number, Buffer.from(value));
const attributes = (number, pairs) =>
  Object.entries(pairs).map(([key, value]) => field(number, text(1, key), field(2, text(1, value))));
const doubles = (values) => Buffer.from(new Float64Array(values).buffer);
const integers = (values) => Buffer.from(new BigUint64Array(values.map(BigInt)).buffer);
const fixed = (number, bytes) => Buffer.concat([Buffer.from([8 * number + 1]), bytes]);
const now = (number) => fixed(number, integers([BigInt(Date.now()) * 1_000_000n]));
const CUMULATIVE = Buffer.from([0x10, 2]);
const MONOTONIC = Buffer.from([0x18, 1]);

async function call(port, service, resource, items) {
  const message = field(1, field(1, ...attributes(1, resource)), field(2, ...items));
  const frame = Buffer.alloc(5);
  frame.writeUInt32BE(message.length, 1);
  const session = connect(`http://127.0.0.1:${port}`);
  try {
    await once(session, 'connect');
    const path = `/opentelemetry.proto.collector.${service}/Export`;
    const request = session.request({
      ':method': 'POST',
      ':path': path,
      'content-type': 'application/grpc',
      te: 'trailers',
    });
    let status;
    const read = (headers) =>
      (status ??= headers['grpc-status'] && `${headers['grpc-status']} ${headers['grpc-message'] ?? ''}`);
    await once(
      request
        .on('response', read)
        .on('trailers', read)
        .end(Buffer.concat([frame, message]))
        .resume(),
      'close',
    );
    if (status !== '0 ') throw new Error(`gRPC status ${status}`);
  } finally {
    session.destroy();
  }
}

export function counter(name, labels, value) {
  const exemplar = field(
    5,
    now(2),
    fixed(3, doubles([1])),
    field(4, Buffer.alloc(8, 1)),
    field(5, Buffer.alloc(16, 1)),
  );
  const point = field(1, ...attributes(7, labels), now(2), now(3), fixed(4, doubles([value])), exemplar);
  return field(2, text(1, name), field(7, point, CUMULATIVE, MONOTONIC));
}

/** `counts` are of each bucket alone, and one more than the bounds. */
export function histogram(name, bounds, counts, sum) {
  const total = fixed(4, integers([counts.reduce((a, b) => a + b)]));
  const point = field(
    1,
    now(3),
    total,
    fixed(5, doubles([sum])),
    field(6, integers(counts)),
    field(7, doubles(bounds)),
  );
  return field(2, text(1, name), field(9, point, CUMULATIVE));
}

export const sendMetrics = (port, resource, metrics) =>
  call(port, 'metrics.v1.MetricsService', resource, metrics);

export function sendSpanWithEvent(port, event) {
  const ids = [field(1, Buffer.alloc(16, 1)), field(2, Buffer.alloc(8, 1))];
  const span = field(2, ...ids, text(5, 'checkout'), now(7), now(8), field(11, now(1), text(2, event)));
  return call(port, 'trace.v1.TraceService', { 'service.name': 'cart' }, [span]);
}
