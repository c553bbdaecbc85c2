import { expect, it } from 'vitest';
import { FlushTracker } from './flush-tracker.ts';

const START = 1_000_000;

/** Times are in seconds. Unless `files` is given, the server writes a file every second. */
const at = (seconds: number, { startedAt = -500, failures = 0, files = seconds } = {}) => ({
  askedAt: START + seconds * 1000,
  answeredAt: START + seconds * 1000 + 5,
  uptimeMs: (seconds - startedAt) * 1000,
  failures,
  files,
});

function afterWrites(baseline = at(0)) {
  const tracker = new FlushTracker<string>(10_000);
  tracker.observe(baseline);
  tracker.add('first', START + 1000, START + 1010);
  tracker.add('second', START + 5000, START + 5010);
  return tracker;
}

it('confirms each write a flush period and a margin after it was acknowledged', () => {
  const tracker = afterWrites();
  expect(tracker.observe(at(13))).toEqual({ stored: [] });
  expect(tracker.observe(at(14))).toEqual({ stored: ['first'] });
  expect(tracker.observe(at(18))).toEqual({ stored: ['second'] });
  expect(tracker.receipt).toBeUndefined();
});

it('confirms nothing after a restart, however long the new process has run', () => {
  expect(afterWrites().observe(at(900, { startedAt: 6 }))).toEqual({ stored: [], lost: 'ArcRestarted' });
});

it('reports a failed flush, but not failures from before the writes', () => {
  const tracker = afterWrites(at(0, { failures: 7 }));
  expect(tracker.observe(at(14, { failures: 7 }))).toEqual({ stored: ['first'] });
  expect(tracker.observe(at(18, { failures: 8 }))).toEqual({ stored: [], lost: 'FlushFailed' });
});

it('waits while storage hangs', () => {
  const tracker = afterWrites();
  expect(tracker.observe(at(30, { files: 0 }))).toEqual({ stored: [] });
  expect(tracker.observe(at(42, { files: 0, failures: 1 })).lost).toBe('FlushFailed');
});

it("does not take a cluster's other writers for a restart or a failure", () => {
  const tracker = afterWrites();
  expect(tracker.observe(at(6, { startedAt: -100, failures: 3 }))).toEqual({ stored: [] });
  expect(tracker.observe(at(8))).toEqual({ stored: [] });
  expect(tracker.observe(at(18, { startedAt: -100, failures: 3 }))).toEqual({ stored: ['first', 'second'] });
});

it.each([
  [{}, { stored: ['resumed'] }],
  [{ startedAt: 7 }, { stored: [], lost: 'ArcRestarted' }],
  [{ failures: 1 }, { stored: [], lost: 'FlushFailed' }],
])("verifies an earlier process's writes against a server with %j", (server, outcome) => {
  const successor = new FlushTracker<string>(10_000);
  successor.resume(afterWrites().receipt, 'resumed', START + 20_000);
  expect(successor.observe(at(40, server))).toEqual(outcome);
});
