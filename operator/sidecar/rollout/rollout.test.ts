import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Offers } from './offers.ts';
import { Rollout } from './rollout.ts';

const WAVE_MS = 30_000;
const RUNNING = { state: 'running', restarts: 0 };
const CRASHED = { state: 'down', restarts: 5, error: 'no such plugin' };

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function rolloutTo(...runs) {
  const offers = new Offers();
  const members = runs.map((run, index) => ({
    key: `n/secret-${index}`,
    pod: { namespace: 'n', name: `pod-${index}` },
    sidecar: { annotations: '', labels: '', run },
    secret: { revisions: 'old' },
  }));
  const context = { agents: { health: async () => new Map() }, events: { recordOnce: () => true } };
  const rollout = new Rollout({ context, offers, waveTimeMs: WAVE_MS, review: () => undefined }, 'new');
  return {
    members,
    offers,
    async stepAfter(ms) {
      vi.advanceTimersByTime(ms);
      return (await rollout.step(members, { revision: 'old' }, true)).state;
    },
    write: (member) =>
      (member.secret = { revisions: 'new', trial: JSON.stringify(offers.get(member.key).trial) }),
  };
}

test('a crash ends a wave that is still being written', async () => {
  const { members, offers, stepAfter, write } = rolloutTo(RUNNING, RUNNING, RUNNING);
  await stepAfter(0);
  write(members[0]);
  await stepAfter(WAVE_MS);
  expect(offers.size).toBe(2);
  write(members[1]);
  members[1].sidecar.run = CRASHED;
  expect(await stepAfter(0)).toBe('failed');
});

test('a change counts as good only once a sidecar runs steadily on it', async () => {
  const { members, stepAfter, write } = rolloutTo(CRASHED);
  await stepAfter(0);
  write(members[0]);
  expect(await stepAfter(10 * WAVE_MS)).toBe('running');
  members[0].sidecar.run = { state: 'running', restarts: 6, restartedAt: Date.now() };
  expect(await stepAfter(WAVE_MS)).toBe('running');
  expect(await stepAfter(WAVE_MS)).toBe('complete');
});

test('a sidecar whose Secret cannot be written is passed over', async () => {
  const { members, offers, stepAfter, write } = rolloutTo(RUNNING, RUNNING);
  await stepAfter(0);
  offers.decline(members[0].key);
  await stepAfter(0);
  write(members[1]);
  expect(await stepAfter(WAVE_MS)).toBe('complete');
});

test('a crashing and an unscheduled sidecar prove nothing, and neither does one that has only just started', async () => {
  const { members, stepAfter, write } = rolloutTo(CRASHED, { state: 'pending', restarts: 0 });
  for (const member of members) {
    await stepAfter(WAVE_MS);
    write(member);
  }
  expect(await stepAfter(10 * WAVE_MS)).toBe('running');
  members[1].sidecar.run = RUNNING;
  expect(await stepAfter(1000)).toBe('running');
  expect(await stepAfter(WAVE_MS)).toBe('complete');
});

test('a sidecar that runs on a fallback proves nothing', async () => {
  const { members, stepAfter, write } = rolloutTo(RUNNING);
  await stepAfter(0);
  write(members[0]).state = JSON.stringify({ suspension: { fallback: 'Idle', error: 'e' } });
  expect(await stepAfter(10 * WAVE_MS)).toBe('running');
});

test('a sidecar that never restarts with its new image is passed over in the end', async () => {
  const { members, stepAfter, write } = rolloutTo(RUNNING, RUNNING);
  await stepAfter(0);
  write(members[0]).trial = JSON.stringify({ at: Date.now(), restarts: 0, upgrade: 'Restart' });
  await stepAfter(5 * WAVE_MS);
  expect(() => write(members[1])).toThrow();
  await stepAfter(20 * WAVE_MS);
  write(members[1]);
  expect(await stepAfter(WAVE_MS)).toBe('complete');
});
