import { expect, it } from 'vitest';
import { timestamp } from '../../../base/time.ts';
import { timeAfter } from '../../../crd/schedule.ts';
import { plannedTime } from './schedule.ts';

const NOW = Date.parse('2026-07-10T12:00:00Z');
const planned = (earlier, schedule, timeZone = 'UTC') =>
  timestamp(plannedTime(earlier, NOW, { schedule, timeZone }));

it('plans the next time in the time zone', () => {
  expect(planned(undefined, '30 1 * * *', 'Europe/Paris')).toBe('2026-07-10T23:30:00Z');
});

it('keeps a time that was missed', () => {
  expect(planned('2026-07-01T01:30:00Z', '30 1 * * *')).toBe('2026-07-01T01:30:00Z');
});

it('follows a schedule that has changed', () => {
  expect(planned('2026-07-11T01:30:00Z', '0 4 * * *')).toBe('2026-07-11T04:00:00Z');
  expect(planned('2026-07-11T01:30:00Z', '30 * * * *')).toBe('2026-07-10T12:30:00Z');
});

it.each(['', 'nightly', '* * *', '61 * * * *', '0 0 30 2 *', '2030-01-01T00:00:00'])(
  'finds no time in %j',
  (schedule) => {
    expect(timeAfter(NOW, { schedule, timeZone: 'UTC' })).toBeUndefined();
  },
);
