// test/programs/logs-command.test.ts follows a real Arc. This covers more orders of arrival, and hours of time.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runs } from '../../base/testdata/fuzz.ts';
import { HOUR, MINUTE, SECOND } from '../../base/time.ts';
import { Follower } from './follower.ts';

const START = Date.UTC(2026, 0, 10) + 1234;
const MAX_DELAY = 10 * MINUTE;

const arrivals = fc.array(
  fc.record({
    written: fc.oneof(fc.nat(20 * SECOND), fc.nat(HOUR)),
    delay: fc.oneof(fc.nat(15 * SECOND), fc.nat(MAX_DELAY)),
  }),
  { maxLength: 60, size: 'max' },
);
const polls = fc.array(
  fc.record({
    after: fc.constantFrom(2 * SECOND, MINUTE, 25 * MINUTE),
    failsAtCall: fc.option(fc.nat(4), { freq: 2 }),
  }),
  { maxLength: 40, size: 'max' },
);

test('returns each line once, however late it arrives and whenever a request fails', async () => {
  const property = fc.asyncProperty(arrivals, polls, async (rows, steps) => {
    let [now, callsLeft] = [START, Infinity];
    const lines = rows.map(({ written, delay }, index) => ({
      id: String(index),
      time: new Date(START + written).toISOString(),
      ms: START + written,
      delay,
    }));
    function visible({ since, until }) {
      if (callsLeft-- === 0) throw new Error('unavailable');
      return lines
        .filter(({ ms, delay }) => since <= ms && ms < until && ms + delay <= now)
        .sort((a, b) => a.ms - b.ms);
    }
    const source = {
      lines: visible,
      counts: async (range, step) =>
        [...Map.groupBy(visible(range), ({ ms }) => Math.floor(ms / SECOND / step) * step)].map(
          ([start, { length }]) => ({ start, lines: length }),
        ),
    };
    const follower = new Follower(source, START, MAX_DELAY);
    const printed = [];
    for (const { after, failsAtCall } of [...steps, { after: 2 * HOUR }]) {
      now += after;
      callsLeft = failsAtCall ?? Infinity;
      try {
        for await (const { id } of follower.poll(now)) printed.push(id);
      } catch (error) {
        expect(error.message).toBe('unavailable');
      }
    }
    expect(printed.sort()).toEqual(lines.map(({ id }) => id).sort());
  });
  await fc.assert(property, runs(200));
});
