import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  compress,
  decodeRead,
  encodeRead,
  encodeWrite,
  type Series,
} from '../../../../hack/prometheus/remote-client.ts';
import { HttpError } from '../../../base/http-error.ts';
import { runs } from '../../../base/testdata/fuzz.ts';
import { decodeReadRequest } from './read-request.ts';
import { encodeQueryResult } from './read-response.ts';
import { blockOf, decompress } from './snappy.ts';
import { decodeWriteRequest } from './write-request.ts';

const SERIES: Series[] = [
  {
    labels: { __name__: 'up', note: '\ufeffa long value, with a byte order mark and é' },
    samples: [
      [1, 1.5],
      [-2, 'stale'],
      [1_800_000_000_000, NaN],
    ],
    histograms: 2,
    exemplars: 1,
  },
  { labels: [['bad', Uint8Array.of(0xc3, 0x28)]], samples: [[3, -Infinity]] },
];
const QUERY = { startMs: 10, endMs: 90, matchers: [['job', '!~', 'a|b'] as const] };

function decodeAll(bytes, version) {
  const found = [];
  decodeWriteRequest(bytes, version, { series: (series) => found.push(series), metadata: () => undefined });
  return found;
}

/** Bytes that are nearly valid reach more of a decoder than random ones do. */
function damaged(bytes: Uint8Array) {
  const edits = fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { maxLength: 4 });
  return fc.tuple(edits, fc.nat(8)).map(([changes, cut]) => {
    const copy = Uint8Array.from(bytes);
    for (const [index, byte] of changes) copy[index] = byte;
    return copy.subarray(0, copy.length - cut);
  });
}

function expectOnlyClientErrors(valid: Uint8Array, decode) {
  const property = fc.property(damaged(valid), (bytes) => {
    try {
      decode(bytes);
    } catch (error) {
      expect(error).toBeInstanceOf(HttpError);
    }
  });
  fc.assert(property, runs(2000));
}

describe.each(['1.0', '2.0'] as const)('a write request of version %s', (version) => {
  const bytes = encodeWrite(SERIES, version);

  test('keeps its text, tells a stale marker from NaN, and counts what it does not read', () => {
    expect(decodeAll(bytes, version)).toEqual([
      {
        labels: Object.entries(SERIES[0].labels).map(([name, value]) => ({ name, value })),
        samples: SERIES[0].samples.map(([timeMs, value]) => ({ timeMs, value })),
        histograms: 2,
        exemplars: 1,
      },
      { labels: undefined, samples: [{ timeMs: 3, value: -Infinity }], histograms: 0, exemplars: 0 },
    ]);
  });

  test('is refused if it is cut off', () => {
    expect(() => decodeAll(bytes.subarray(0, -1), version)).toThrow('not a valid protobuf message');
  });

  test("is read, or refused as the client's error, however it is damaged", () => {
    expectOnlyClientErrors(bytes, (each) => decodeAll(each, version));
  });
});

test('a series of version 2.0 has no labels if a reference is out of range, or has no partner', () => {
  const withRefs = (...refs) => Uint8Array.of(0x22, 0, 0x2a, refs.length + 2, 0x0a, refs.length, ...refs);
  expect(decodeAll(withRefs(0, 0), '2.0')[0].labels).toHaveLength(1);
  expect(decodeAll(withRefs(0, 1), '2.0')[0].labels).toBeUndefined();
  expect(decodeAll(withRefs(0, 0, 0), '2.0')[0].labels).toBeUndefined();
});

test('a million empty symbols are refused before they fill the memory', () => {
  expect(() => decodeAll(Buffer.alloc(2_000_000, '2200', 'hex'), '2.0')).toThrow('more than 500000 items');
});

describe('a read request', () => {
  test('is narrowed to the range in its hints', () => {
    const hinted = { ...QUERY, hints: { startMs: 40, endMs: 95 } };
    const matchers = [{ name: 'job', operator: '!~', value: 'a|b' }];
    expect(decodeReadRequest(encodeRead([QUERY, hinted]))).toEqual([
      { startMs: 10, endMs: 90, matchers },
      { startMs: 40, endMs: 90, matchers },
    ]);
  });

  test('must accept samples', () => {
    expect(decodeReadRequest(Uint8Array.of(0x12, 2, 1, 0))).toEqual([]);
    expect(() => decodeReadRequest(Uint8Array.of(0x12, 1, 1))).toThrow(
      'must accept the response type SAMPLES',
    );
  });

  test("is read, or refused as the client's error, however it is damaged", () => {
    expectOnlyClientErrors(encodeRead([QUERY, QUERY]), decodeReadRequest);
  });
});

test('a response that is compressed in several pieces is one block', () => {
  const series = Array.from({ length: 40 }, () => ({
    labels: [{ name: 'id', value: randomBytes(40_000).toString('hex') }],
    samples: [{ timeMs: 5, value: 'stale' as const }],
  }));
  const pieces = [...encodeQueryResult(series), ...encodeQueryResult([])];
  expect(pieces.length).toBeGreaterThan(5);
  expect(decodeRead(Buffer.concat(blockOf(pieces)))).toEqual([
    series.map(({ labels: [{ value }] }) => ({ labels: [['id', value]], samples: [[5, 'stale']] })),
    [],
  ]);
});

describe('decompression', () => {
  const text = Buffer.from('abcdefgh'.repeat(20) + randomBytes(50).toString('hex'));

  test('stops at the limit', () => {
    expect(Buffer.from(decompress(compress(text), text.length))).toEqual(text);
    expect(() => decompress(compress(text), text.length - 1)).toThrow('260 bytes after decompression');
  });

  test("refuses a block that is shorter than it says, so that no other request's bytes are read", () => {
    expect(() => decompress(Uint8Array.of(100, 0x00, 0x61), 1000)).toThrow("Snappy's block format");
  });

  test('survives any damage, and still works afterwards', () => {
    expectOnlyClientErrors(compress(text), (block) => decompress(block, 2 ** 20));
    const hugeLiteral = Uint8Array.of(20, 0xfc, 0xfa, 0xff, 0xff, 0xff, 1, 2, 3, 4);
    expect(() => decompress(hugeLiteral, 1000)).toThrow(HttpError);
    expect(Buffer.from(decompress(compress(text), 1000))).toEqual(text);
  });
});
