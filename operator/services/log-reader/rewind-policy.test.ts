import { expect, it } from 'vitest';
import { RewindPolicy } from './rewind-policy.ts';

const FAILED = { stored: [], lost: 'FlushFailed' };
const STORED = { stored: ['write'] };

/** The seconds at which the reader rewinds, with a check in each second of an hour. */
function rewindTimes(outcomeAt: (second: number) => object) {
  const policy = new RewindPolicy(10_000);
  return [...Array(3600).keys()].filter((second) => policy.decide(outcomeAt(second), second * 1000));
}

it('rewinds at once for each failure that follows a confirmed write', () => {
  expect(rewindTimes((second) => (second % 1000 === 500 ? FAILED : STORED))).toEqual([500, 1500, 2500, 3500]);
});

it('rewinds only at the start and after the end of a long series of failures', () => {
  const [first, second, ...others] = rewindTimes((second) => {
    if (second > 1800) return STORED;
    return second % 10 === 0 ? FAILED : { stored: [] };
  });
  expect([first, others]).toEqual([0, []]);
  expect(second).toBeGreaterThan(1820);
  expect(second).toBeLessThanOrEqual(1830);
});

it('does not postpone the rewind after a restart of Arc', () => {
  const outcomes = { 0: FAILED, 10: FAILED, 15: { stored: [], lost: 'ArcRestarted' } };
  expect(rewindTimes((second) => outcomes[second] ?? { stored: [] })).toEqual([0, 15]);
});
