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
  const instances = runs.map((run, index) => ({
    key: `n/secret-${index}`,
    pod: { namespace: 'n', name: `pod-${index}` },
    sidecar: { annotations: '', labels: '', run },
    secret: { revisions: 'old' },
  }));
  const context = { events: { recordOnce: () => true } };
  const heartbeats = { health: async () => new Map() };
  const rollout = new Rollout(
    { context, heartbeats, pendingUpdates, waveTimeMs: WAVE_MS, enqueueUpdate: () => undefined },
    'new',
  );
  return {
    instances,
    pendingUpdates,
    async stepAfter(ms) {
      vi.advanceTimersByTime(ms);
      return (await rollout.step(instances, { revision: 'old' }, true)).state;
    },
    write: (instance) =>
      (instance.secret = { revisions: 'new', trial: JSON.stringify(pendingUpdates.get(instance.key).trial) }),
  };
}

test('a crash ends a wave that is still being written', async () => {
  const { instances, pendingUpdates, stepAfter, write } = rolloutTo(RUNNING, RUNNING, RUNNING);
  await stepAfter(0);
  write(instances[0]);
  await stepAfter(WAVE_MS);
  expect(pendingUpdates.size).toBe(2);
  write(instances[1]);
  instances[1].sidecar.run = CRASHED;
  expect(await stepAfter(0)).toBe('failed');
});

test('a change counts as good only once a sidecar runs steadily on it', async () => {
  const { instances, stepAfter, write } = rolloutTo(CRASHED);
  await stepAfter(0);
  write(instances[0]);
  expect(await stepAfter(10 * WAVE_MS)).toBe('running');
  instances[0].sidecar.run = { state: 'running', restarts: 6, restartedAt: Date.now() };
  expect(await stepAfter(WAVE_MS)).toBe('running');
  expect(await stepAfter(WAVE_MS)).toBe('complete');
});

test('a sidecar whose Secret cannot be written is passed over', async () => {
  const { instances, pendingUpdates, stepAfter, write } = rolloutTo(RUNNING, RUNNING);
  await stepAfter(0);
  pendingUpdates.decline(instances[0].key);
  await stepAfter(0);
  write(instances[1]);
  expect(await stepAfter(WAVE_MS)).toBe('complete');
});

test('a crashing and an unscheduled sidecar prove nothing, and neither does one that has only just started', async () => {
  const { instances, stepAfter, write } = rolloutTo(CRASHED, { state: 'pending', restarts: 0 });
  for (const instance of instances) {
    await stepAfter(WAVE_MS);
    write(instance);
  }
  expect(await stepAfter(10 * WAVE_MS)).toBe('running');
  instances[1].sidecar.run = RUNNING;
  expect(await stepAfter(1000)).toBe('running');
  expect(await stepAfter(WAVE_MS)).toBe('complete');
});

test('a sidecar that runs on a fallback proves nothing', async () => {
  const { instances, stepAfter, write } = rolloutTo(RUNNING);
  await stepAfter(0);
  write(instances[0]).state = JSON.stringify({ suspension: { fallback: 'Idle', error: 'e' } });
  expect(await stepAfter(10 * WAVE_MS)).toBe('running');
});

test('a sidecar that never restarts with its new image is passed over in the end', async () => {
  const { instances, stepAfter, write } = rolloutTo(RUNNING, RUNNING);
  await stepAfter(0);
  write(instances[0]).trial = JSON.stringify({ at: Date.now(), restarts: 0, upgrade: 'Restart' });
  await stepAfter(5 * WAVE_MS);
  expect(() => write(instances[1])).toThrow();
  await stepAfter(20 * WAVE_MS);
  write(instances[1]);
  expect(await stepAfter(WAVE_MS)).toBe('complete');
});
