import { describe, expect, it } from 'vitest';
import { DAY, HOUR, MINUTE, SECOND, timestamp } from '../../../../base/time.ts';
import { desiredSize } from './expansion.ts';
import { FileRate } from './file-rate.ts';
import { compareFailures } from './flush-failures.ts';
import { exhausted, isFilling, observeVolume } from './forecast.ts';
import { volumeUsageIn } from './volume-reporter.ts';

const START = Date.parse('2026-01-05T00:00:00Z');
const GIB = 2 ** 30;
const usage = (gibibytes, usedInodes = 100) => ({
  capacityBytes: 10 * GIB,
  usedBytes: Math.round(gibibytes * GIB),
  capacityInodes: 655_360,
  usedInodes,
});

/** Every distinct status while the volume is read each minute. */
function follow(lengthMs, usageAt) {
  const statuses = [];
  for (let elapsed = 0; elapsed <= lengthMs; elapsed += MINUTE) {
    const status = observeVolume(statuses.at(-1), usageAt(elapsed), START + elapsed);
    if (status !== statuses.at(-1)) statuses.push(status);
  }
  return statuses;
}

describe('the forecast', () => {
  it('is not written again while the volume is idle', () => {
    expect(follow(3 * DAY, () => usage(1))).toHaveLength(1);
  });

  it('is written about once an hour under steady growth, and warns a week ahead', () => {
    const statuses = follow(4 * DAY, (elapsed) => usage(elapsed / DAY));
    expect(statuses.length).toBeLessThan(4 * 24 + 3);
    expect(statuses.at(-1).daysUntilFull).toBeCloseTo(6, 0);
    expect(statuses.find(isFilling)).toMatchObject({ daysUntilFull: 6.9, usedPercent: 30 });
  });

  it('warns within a quarter of an hour when inodes will last two', () => {
    const statuses = follow(15 * MINUTE, (elapsed) => usage(0.1, Math.round((389_000 * elapsed) / HOUR)));
    expect(isFilling(statuses.at(-1))).toBe(true);
    expect(statuses.at(-1).daysUntilFull).toBe(0);
  });

  it('does not warn of the growth before the first compaction, or between two retention runs', () => {
    const young = follow(DAY, (elapsed) => usage((2 * Math.min(elapsed, 2 * HOUR) + 0.2 * elapsed) / DAY));
    const resolved = follow(5 * DAY, (elapsed) => usage(6 + (0.2 * (elapsed % DAY)) / DAY));
    expect([...young, ...resolved].filter(isFilling)).toEqual([]);
  });

  it('warns at 80 % without any growth, and starts afresh after a cleanup', () => {
    const statuses = follow(3 * HOUR, (elapsed) => usage(elapsed < HOUR ? 8 : 1 + elapsed / DAY));
    expect(isFilling(statuses[0])).toBe(true);
    expect(statuses.at(-1).daysUntilFull).toBeCloseTo(8.8, 0);
  });

  it.each([
    [usage(9.7), 1, undefined],
    [usage(9.7), 2, 'space'],
    [usage(9.9), 1, 'space'],
    [usage(1, 650_000), 1, 'inodes'],
    [{ ...usage(1, 0), capacityInodes: 0 }, 1, undefined],
  ])('of %j with %d reserves says that it lacks %s', (reading, reserves, lacking) => {
    expect(exhausted(reading, reserves)).toBe(lacking);
  });
});

describe("Arc's log", () => {
  const line = (fields) =>
    JSON.stringify({
      message: 'Volume usage',
      blockBytes: 10,
      blocks: 100,
      freeBlocks: 40,
      availableBlocks: 35,
      inodes: 9,
      freeInodes: 2,
      ...fields,
    });

  it('gives the latest reading, without the blocks that only root may use', () => {
    expect(volumeUsageIn(`${line({ freeBlocks: 90 })}\n${line()}\n{"level":"error"}\n`)).toEqual({
      capacityBytes: 950,
      usedBytes: 600,
      capacityInodes: 9,
      usedInodes: 7,
    });
  });

  it('gives figures that a status can hold for a file system without limits', () => {
    const reading = volumeUsageIn(
      line({
        blockBytes: 2 ** 20,
        blocks: 2 ** 43,
        freeBlocks: 2 ** 43,
        availableBlocks: 2 ** 43,
        inodes: 2 ** 64,
      }),
    );
    expect(Object.values(reading).every(Number.isSafeInteger)).toBe(true);
  });

  it.each(['', 'noise', line().slice(0, -9), line({ blocks: -1 })])('gives nothing for %j', (log) => {
    expect(volumeUsageIn(log)).toBeUndefined();
  });
});

const process = (startedAt, counters) => ({
  startedAt,
  counters: { buffer_flush_failures_total: 0, wal_records_preserved: 0, ...counters },
});

describe('failed flushes', () => {
  const reported = [{ startTime: timestamp(START), failures: 3 }];
  const failed = (startedAt, count) => process(startedAt, { buffer_flush_failures_total: count });

  it.each([
    ['the same count, despite some drift', failed(START + 2 * SECOND, 3), 'none'],
    ['a higher count', failed(START, 4), 'new'],
    ['a restart', failed(START + HOUR, 0), 'none'],
    ['a restart within seconds', failed(START + 5 * SECOND, 0), 'none'],
    ['a restart that counts as many again', failed(START + HOUR, 3), 'new'],
    ['a full flush queue', process(START + HOUR, { wal_records_preserved: 500 }), 'new'],
    ['a server that is older than the resource', failed(START - DAY, 7), 'undated'],
  ])('after %s', (_what, reading, found) => {
    const comparison = compareFailures(reported, [reading], START - HOUR);
    expect(comparison.found).toBe(found);
    expect(compareFailures(comparison.processes, [reading], START - HOUR).found).toBe('none');
  });

  it('stay old however far the clocks drift', () => {
    let processes = [{ startTime: new Date(START).toISOString(), failures: 3 }];
    for (let drift = 0; drift < MINUTE; drift += SECOND) {
      const reading = process(START + drift, { buffer_flush_failures_total: 3 });
      const comparison = compareFailures(processes, [reading], START - HOUR);
      expect(comparison.found).toBe('none');
      ({ processes } = comparison);
    }
  });
});

it('the rate of files is the mean since the start at first, and later that of the last minutes', () => {
  const rate = new FileRate();
  const at = (elapsed, files) =>
    rate.observe([process(START, { storage_writes_total: files })], START + elapsed);
  expect(at(10 * SECOND, 900)).toBe(0);
  expect(at(HOUR, 100_000)).toBe(100_000);
  expect(at(HOUR + MINUTE, 100_010)).toBe(600);
});

describe('the size of the PVC', () => {
  const filling = observeVolume(undefined, usage(9), START);

  it.each([
    ['is the size without a maxSize', { maxSize: undefined }, '10Gi', filling, '10Gi', false],
    ['stays while there is room', {}, '15Gi', observeVolume(undefined, usage(1), START), '15Gi', false],
    ['grows by half', {}, '10Gi', filling, '15360Mi', true],
    [
      'waits for the file system',
      {},
      '15360Mi',
      { ...filling, expandedFromBytes: 10 * GIB },
      '15360Mi',
      false,
    ],
    ['stops at maxSize', {}, '15360Mi', filling, '20Gi', true],
    ['stays at maxSize', {}, '20Gi', filling, '20Gi', false],
    ['follows a larger size', { size: '18Gi' }, '15Gi', filling, '18Gi', false],
  ])('%s', (_what, storage, present, volume, size, isExpansion) => {
    expect(desiredSize({ size: '10Gi', maxSize: '20Gi', ...storage }, present, volume)).toEqual({
      size,
      isExpansion,
    });
  });
});
