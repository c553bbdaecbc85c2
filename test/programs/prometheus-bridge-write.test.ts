// The bridge's replies to writes, and what it does when Arc fails. The fake Arc flushes only when it is told to.
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { READ_TOKEN, WRITE_TOKEN } from '../../hack/prometheus/bridge.ts';
import { compress, encodeWrite, post, type Series } from '../../hack/prometheus/remote-client.ts';
import { DAY } from '../../operator/base/time.ts';
import { faults, startFakeArc } from '../support/fake-arc.ts';
import { eventually } from '../support/index.ts';
import { runCli, scratch } from '../support/programs.ts';
import { expectReply, startBridge, T0 } from '../support/prometheus-bridge.ts';

const ARC_WRITE = /POST .*msgpack/;
const up = (value, more = {}): Series[] => [
  { labels: { __name__: 'up' }, samples: [[T0 + value, value]], ...more },
];

let arc;
let bridge;
const start = async (options = {}) => (bridge = await startBridge(arc, 'db', options));
const stored = (table = 'samples') => (arc.api.store.flush(), arc.api.store.rows(`db.${table}`) ?? []);
const values = () => stored().map(({ value }) => value);
const untilConfirmed = () =>
  eventually(async () => (stored(), (await bridge.metric('unflushed_bytes')) === 0));

beforeEach(async () => {
  arc = await startFakeArc();
  // Its start is estimated from its uptime. So a start just before a write can look like a restart after it.
  arc.api.startedAt -= DAY;
});
afterEach(async () => {
  await bridge?.daemon.stop('SIGKILL');
  await arc.stop();
});

describe.each(['1.0', '2.0'] as const)('version %s', (version) => {
  beforeEach(async () => void (await start()));

  test('stores numbers in samples, and NaN and stale markers beside it', async () => {
    const labels = { __name__: 'load', namespace: 'shop', pod: 'web-1', job: 'web' };
    const samples: Series['samples'] = [
      [T0, 1],
      [T0 + 1, NaN],
      [T0 + 2, -Infinity],
      [T0 + 3, 'stale'],
    ];
    const { headers } = await expectReply(bridge.write([{ labels, samples }], version), 204);

    expect(headers.get('x-prometheus-remote-write-samples-written')).toBe('4');
    const series = { name: 'load', namespace: 'shop', pod_name: 'web-1', labels: '{"job":"web"}' };
    const row = (ms, rest) => ({ time: (T0 + ms) * 1000, ...series, ...rest });
    expect(stored()).toEqual([row(0, { value: 1 }), row(2, { value: -Infinity })]);
    expect(stored('samples_nan')).toEqual([row(1, { stale: false }), row(3, { stale: true })]);
    expect(await bridge.metric('written_samples_total')).toBe(4);
  });

  test('stores the valid samples of a request, and says what it dropped', async () => {
    const series = [
      ...up(1, { labels: { job: 'nameless' } }),
      ...up(2, { labels: [['__name__', Uint8Array.of(0xff)]] }),
      ...up(3, {
        samples: [
          [5, 0],
          [Date.now() + 2 * DAY, 0],
          [T0, 3],
        ],
      }),
    ];
    const { headers } = await expectReply(
      bridge.write(series, version),
      400,
      'Stored 1 samples. Dropped 2: there is no label __name__. Dropped 2: the time 5 ms is before 1971, or more than a day ahead, first in "up".',
    );
    expect(headers.get('x-prometheus-remote-write-samples-written')).toBe('1');
    expect(values()).toEqual([3]);
    expect(await bridge.metric('dropped_samples_total{reason="invalid_labels"}')).toBe(2);
    expect(await bridge.metric('dropped_samples_total{reason="invalid_time"}')).toBe(2);

    const reply = bridge.write(up(4, { histograms: 2, exemplars: 3 }), version);
    await (version === '1.0'
      ? expectReply(reply, 204)
      : expectReply(reply, 400, /Dropped 2: native.*Dropped 3: exemplars/));
    expect(values()).toEqual([3, 4]);
    expect(await bridge.metric('dropped_samples_total{reason="native_histogram"}')).toBe(2);
    expect(await bridge.metric('dropped_samples_total{reason="exemplar"}')).toBe(3);
  });
});

test('metadata is counted, and is no reason to refuse a request', async () => {
  await start();
  const gauge = [0x08, 2];
  const bodies = { '1.0': [0x1a, 2, ...gauge], '2.0': [0x22, 0, 0x2a, 4, 0x2a, 2, ...gauge] };
  for (const version of ['1.0', '2.0'] as const) {
    const body = compress(Uint8Array.from(bodies[version]));
    await expectReply(post(bridge.writeUrl, body, { token: WRITE_TOKEN, version }), 204);
  }
  expect(await bridge.metric('ignored_metadata_total')).toBe(2);
});

test('a bad request is refused with its cause, and stores nothing', async () => {
  await start({ limits: { maxRequestBytes: 2000 } });
  const valid = encodeWrite(up(1));
  const send = (body, headers = {}) => post(bridge.writeUrl, body, { token: WRITE_TOKEN, headers });
  const longLabels = { __name__: 'up', note: 'x'.repeat(900) };

  await expectReply(send(compress(valid), { 'content-encoding': 'gzip' }), 415, 'must be snappy');
  await expectReply(send(compress(valid), { 'content-type': 'application/json' }), 415, 'x-protobuf');
  await expectReply(
    send(compress(valid), { 'content-type': 'application/x-protobuf;proto=v3' }),
    415,
    'proto=',
  );
  await expectReply(send(new Uint8Array()), 400, 'no body');
  await expectReply(send(valid), 400, "Snappy's block format");
  await expectReply(send(compress(Buffer.concat([valid, valid.subarray(0, 5)]))), 400, 'protobuf');
  await expectReply(send(Buffer.alloc(2001)), 413, 'exceeds 2000 bytes');
  await expectReply(send(compress(Buffer.alloc(2001))), 413, '2001 bytes after decompression');
  await expectReply(
    bridge.write(up(1, { labels: longLabels, samples: Array(10).fill([T0, 1]) })),
    413,
    'exceeds 8000 bytes',
  );
  await expectReply(fetch(bridge.writeUrl), 404, 'POST /api/v1/write');

  await expectReply(bridge.write([]), 204);
  await expectReply(
    send(compress(valid), { 'content-type': 'Application/X-Protobuf; proto="prometheus.WriteRequest"' }),
    204,
  );
  expect(values()).toEqual([1]);
  expect(await bridge.metric('requests_total{operation="write",code="413"}')).toBe(3);
});

test('each token gives one permission, and rotates without a restart', async () => {
  await start();
  const writeWith = (token) => bridge.write(up(1), '1.0', token);
  await expectReply(writeWith(READ_TOKEN), 401, 'the write token');
  await expectReply(writeWith(''), 401);
  await expect(bridge.read([], WRITE_TOKEN)).rejects.toThrow('401: Send the read token');
  expect(await bridge.read([])).toEqual([]);

  bridge.setFile('previous-write-token', WRITE_TOKEN);
  bridge.setFile('write-token', 'next\n');
  await expectReply(writeWith(WRITE_TOKEN), 204);
  await expectReply(writeWith('next'), 204);
  bridge.setFile('previous-write-token', '');
  await expectReply(writeWith(WRITE_TOKEN), 401);
  await expectReply(writeWith(''), 401);
  bridge.setFile('write-token', '');
  await expectReply(writeWith(''), 503, 'no write token yet');
  expect(bridge.daemon.output()).not.toContain(WRITE_TOKEN);
});

test('whatever Arc answers, the sender is told to retry', async () => {
  await start();
  for (const fault of [faults.reset, ...[400, 403, 413, 500].map((status) => faults.refuse(status))]) {
    void arc.inject(ARC_WRITE, fault, 1);
    const { headers } = await expectReply(bridge.write(up(1), '2.0'), 503, 'Arc');
    expect(headers.get('x-prometheus-remote-write-samples-written')).toBe('0');
  }
  for (const token of ['revoked', '']) {
    bridge.setFile('arc-token', token);
    await expectReply(bridge.write(up(1)), 503, 'Arc');
  }
  expect(await bridge.metric('unflushed_bytes')).toBe(0);

  bridge.setFile('arc-token', arc.adminToken);
  await expectReply(bridge.write(up(2)), 204);
  expect(values()).toEqual([2]);
});

test('of writes that overlap, exactly those that succeed are stored', async () => {
  await start();
  let calls = 0;
  void arc.inject(ARC_WRITE, (proceed) =>
    ++calls % 7 === 0 ? faults.refuse(500)(proceed, undefined) : proceed(),
  );
  const sent = Array.from({ length: 60 }, (_, value) => value);
  const statuses = await Promise.all(sent.map(async (value) => (await bridge.write(up(value))).status));

  expect(new Set(statuses)).toEqual(new Set([204, 503]));
  expect(values().sort((a, b) => a - b)).toEqual(sent.filter((value) => statuses[value] === 204));
  await untilConfirmed();
});

test('rows that Arc acknowledged and lost in a crash are sent again', async () => {
  await start({ flushMs: DAY });
  await expectReply(bridge.write(up(1)), 204);
  await arc.stop('SIGKILL');
  await expectReply(bridge.write(up(2)), 503, 'Cannot reach Arc');
  await arc.start();

  await eventually(() => expectReply(bridge.write(up(3)), 204));
  expect(new Set(values())).toEqual(new Set([1, 3]));
  expect(await bridge.metric('replayed_batches_total')).toBeGreaterThan(0);
});

test('while Arc fails its flushes, it gets the same rows again and no new ones', async () => {
  await start();
  arc.api.store.writeFile = () => {
    throw new Error('no space left on device');
  };
  await expectReply(bridge.write(up(1)), 204);
  expect(values()).toEqual([]);
  await eventually(() => arc.callsTo(ARC_WRITE).length === 2);
  await expectReply(bridge.write(up(2)), 503, 'Arc is failing to store rows');

  arc.api.store.writeFile = () => undefined;
  await untilConfirmed();
  await expectReply(bridge.write(up(3)), 204);
  expect(values()).toEqual([1, 3]);
});

test('writes wait with their sender while too many rows are unflushed', async () => {
  await start({ limits: { maxUnflushedBytes: 10 } });
  await expectReply(bridge.write(up(1)), 204);
  await expectReply(bridge.write(up(2)), 503, 'Too many rows are waiting');
  await untilConfirmed();
  await expectReply(bridge.write(up(2)), 204);
});

test('after SIGTERM it stays until Arc has flushed, even if Arc crashes meanwhile', async () => {
  await start();
  await expectReply(bridge.write(up(1)), 204);
  bridge.daemon.signal('SIGTERM');
  await eventually(async () => (await fetch(`${bridge.monitoringUrl}/readyz`)).status === 503);
  await arc.stop('SIGKILL');
  await arc.start();

  await eventually(() => (stored(), bridge.daemon.exit === 0));
  expect(values()).toContain(1);
  expect(bridge.daemon.output()).not.toContain('stopping before');
});

test('a read is cancelled at its deadline, and gives up its turn', async () => {
  await start({ limits: { readTimeoutMs: 500, maxConcurrentReads: 1 } });
  void arc.inject(/POST .*query/, faults.hang);
  const read = () => bridge.read([{ startMs: T0, endMs: T0, matchers: [] }]);
  await Promise.all(
    [1, 2].map(() => expect(read()).rejects.toThrow('504: The read did not finish within 500 ms')),
  );
  await eventually(() => bridge.read([]));
});

test('invalid settings are named', async () => {
  const directory = scratch({ 'prometheus-bridge.json': '{"arc":{"url":"nowhere"}}' });
  const { status, stderr } = await runCli(['prometheus-bridge', '--settings-dir', directory]);
  expect(status).toBe(1);
  expect(stderr).toMatch(/cannot use .*prometheus-bridge.json.*arc\.url/s);
});
