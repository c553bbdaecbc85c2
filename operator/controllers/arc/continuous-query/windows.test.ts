import fc from 'fast-check';
import { expect, it } from 'vitest';
import { runs } from '../../../base/testdata/fuzz.ts';
import { HOUR, MINUTE, SECOND, timestamp } from '../../../base/time.ts';
import { Windows } from './windows.ts';

const at = (time) => Date.parse(`2026-03-04T${time}Z`);
const windowsOf = (timing = {}) =>
  new Windows({ every: '1m', delay: '30s', maxCatchUp: '1h', ...timing }, at('12:00:40'));

it('starts with the window in which the resource was created, once the delay is over', () => {
  const windows = windowsOf();
  expect(windows.next(windows.done({}), at('12:01:29'))).toBeUndefined();
  expect(windows.next(windows.done({}), at('12:01:30'))).toEqual({
    start: at('12:00:00'),
    end: at('12:01:00'),
  });
});

it('starts weeks on Monday', () => {
  expect(timestamp(windowsOf({ every: '7d' }).done({}).end)).toBe('2026-03-02T00:00:00Z');
});

it('runs a new window before the backfill', () => {
  const windows = windowsOf({ backfill: '1h' });
  expect(windows.next(windows.done({}), at('12:01:00')).start).toBe(at('11:59:00'));
  expect(windows.next(windows.done({}), at('12:02:00')).start).toBe(at('12:00:00'));
});

it("goes on after the window in which Arc's own scheduler stopped", () => {
  expect(windowsOf().done({ processedUntil: '2026-03-04T13:00:07Z' }).end).toBe(at('13:01:00'));
});

it('finds overdue only the windows that are later than the limit', () => {
  const windows = windowsOf();
  const done = windows.done({});
  expect(windows.overdue(done, at('12:01:30') + HOUR).count).toBe(0);
  expect(windows.overdue(done, at('12:01:31') + HOUR + MINUTE)).toEqual({ count: 2, end: at('12:02:00') });
});

it('covers the backfill and all that follows, with no gap, overlap or early run, whenever it is asked', () => {
  const seconds = (min, max) => fc.integer({ min, max });
  fc.assert(
    fc.property(
      seconds(10, 500),
      seconds(0, 500),
      seconds(0, 2000),
      fc.array(seconds(0, 600)),
      (every, delay, backfill, circuitBreaker) => {
        const windows = windowsOf({ every: `${every}s`, delay: `${delay}s`, backfill: `${backfill}s` });
        let now = at('12:00:40');
        let done = windows.done({});
        const runOne = () => {
          const window = windows.next(done, now);
          if (!window) return false;
          expect(window.end + delay * SECOND).toBeLessThanOrEqual(now);
          expect(window.end - window.start).toBe(every * SECOND);
          expect(window.start === done.end || window.end === done.start).toBe(true);
          done = { start: Math.min(done.start, window.start), end: Math.max(done.end, window.end) };
          return true;
        };
        for (const pause of [...circuitBreaker, delay]) {
          now += pause * SECOND;
          runOne();
        }
        while (runOne());
        const reach = at('12:00:40') - backfill * SECOND;
        expect(reach - done.start).toSatisfy((ms) => ms >= 0 && ms < every * SECOND);
        expect(now - done.end).toBeLessThan((every + delay) * SECOND);
      },
    ),
    runs(100),
  );
});
