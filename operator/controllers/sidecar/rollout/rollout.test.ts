import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { PendingUpdates } from './pending-updates.ts';
import { Rollout } from './rollout.ts';

const WAVE_MS = 30_000;
const RUNNING = { state: 'running', restarts: 0 };
const CRASHED = { state: 'down', restarts: 5, error: 'no such plugin' };

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function rolloutTo(...runs) {
  const pendingUpdates = new PendingUpdates();
  const sidecars = runs.map((run, index) => ({
    key: `n/secret-${index}`,
    pod: { namespace: 'n', name: `pod-${index}` },
    container: { annotations: '', labels: '', run },
    secret: { revisions: 'old' },
  }));
  const context = { events: { recordOnce: () => true } };
  const heartbeats = { health: async () => new Map() };
  const rollout = new Rollout(
    { context, heartbeats, pendingUpdates, waveTimeMs: WAVE_MS, enqueueUpdate: () => undefined },
    'new',
  );
  return {
    context,
    heartbeats,
    sidecars,
    pendingUpdates,
    async stepAfter(ms) {
      vi.advanceTimersByTime(ms);
      return (await rollout.step(sidecars, { revision: 'old' }, true)).state;
    },
    write: (sidecar) =>
      (sidecar.secret = {
        revisions: 'new',
        baseline: JSON.stringify(pendingUpdates.get(sidecar.key).baseline),
      }),
  };
}

test('a crash ends a wave that is still being written', async () => {
  const { sidecars, pendingUpdates, stepAfter, write } = rolloutTo(RUNNING, RUNNING, RUNNING);
  await stepAfter(0);
  write(sidecars[0]);
  await stepAfter(WAVE_MS);
  expect(pendingUpdates.size).toBe(2);
  write(sidecars[1]);
  sidecars[1].container.run = CRASHED;
  expect(await stepAfter(0)).toBe('failed');
});

test('a change counts as good only once a sidecar runs steadily on it', async () => {
  const { sidecars, stepAfter, write } = rolloutTo(CRASHED);
  await stepAfter(0);
  write(sidecars[0]);
  expect(await stepAfter(10 * WAVE_MS)).toBe('running');
  sidecars[0].container.run = { state: 'running', restarts: 6, restartedAt: Date.now() };
  expect(await stepAfter(WAVE_MS)).toBe('running');
  expect(await stepAfter(WAVE_MS)).toBe('complete');
});

test('a sidecar whose Secret cannot be written is skipped', async () => {
  const { sidecars, pendingUpdates, stepAfter, write } = rolloutTo(RUNNING, RUNNING);
  await stepAfter(0);
  pendingUpdates.markSkipped(sidecars[0].key);
  await stepAfter(0);
  write(sidecars[1]);
  expect(await stepAfter(WAVE_MS)).toBe('complete');
});

test('a crashing and an unscheduled sidecar prove nothing, and neither does one that has only just started', async () => {
  const { sidecars, stepAfter, write } = rolloutTo(CRASHED, { state: 'pending', restarts: 0 });
  for (const sidecar of sidecars) {
    await stepAfter(WAVE_MS);
    write(sidecar);
  }
  expect(await stepAfter(10 * WAVE_MS)).toBe('running');
  sidecars[1].container.run = RUNNING;
  expect(await stepAfter(1000)).toBe('running');
  expect(await stepAfter(WAVE_MS)).toBe('complete');
});

test('a sidecar that runs on a fallback proves nothing', async () => {
  const { sidecars, stepAfter, write } = rolloutTo(RUNNING);
  await stepAfter(0);
  write(sidecars[0]).state = JSON.stringify({ suspension: { fallback: 'Idle', error: 'e' } });
  expect(await stepAfter(10 * WAVE_MS)).toBe('running');
});

test('a sidecar that never restarts with its new image is skipped after the timeout', async () => {
  const { sidecars, stepAfter, write } = rolloutTo(RUNNING, RUNNING);
  await stepAfter(0);
  write(sidecars[0]).baseline = JSON.stringify({ at: Date.now(), restarts: 0, upgrade: 'Restart' });
  await stepAfter(5 * WAVE_MS);
  expect(() => write(sidecars[1])).toThrow();
  await stepAfter(20 * WAVE_MS);
  write(sidecars[1]);
  expect(await stepAfter(WAVE_MS)).toBe('complete');
});

test.each([
  ['keeps renewing its Lease', () => Date.now(), 'failed', []],
  ['has stopped too', (lastBeat) => lastBeat, 'running', [1, 2]],
])('a canary falls silent, and its node %s', async (_, renewedAt, state, nextWave) => {
  const { context, heartbeats, sidecars, pendingUpdates, stepAfter, write } = rolloutTo(
    RUNNING,
    RUNNING,
    RUNNING,
  );
  const lastBeat = Date.now();
  heartbeats.health = async () => new Map([['n/pod-0', { status: 'Ok', lastBeat, intervalMs: 15_000 }]]);
  const renewTime = () => new Date(renewedAt(lastBeat)).toISOString();
  context.client = {
    get: async ({ kind }) => ({ spec: kind === 'Pod' ? { nodeName: 'a' } : { renewTime: renewTime() } }),
  };
  await stepAfter(0);
  write(sidecars[0]);
  expect(await stepAfter(2 * WAVE_MS)).toBe(state);
  expect([1, 2].filter((index) => pendingUpdates.get(sidecars[index].key))).toEqual(nextWave);
});
