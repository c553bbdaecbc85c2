import { expect, it } from 'vitest';
import { diagnose, requireClustered } from './diagnosis.ts';

const podWith = (container) => ({
  metadata: {},
  status: { containerStatuses: [{ name: 'arc', ...container }] },
});
const exited = (terminated) => podWith({ lastState: { terminated: { exitCode: 1, ...terminated } } });
const fatal = (message) => `Admin API token: printed\n${JSON.stringify({ level: 'fatal', message })}\n`;

it.for([
  ['Starting', 'waiting', undefined],
  ['Starting', 'waiting', podWith({ state: { running: {} } })],
  ['Unschedulable', 'waiting', { metadata: {}, status: { conditions: [{ reason: 'Unschedulable' }] } }],
  ['OutOfMemory', 'waiting', exited({ reason: 'OOMKilled' })],
  ['Restarting', 'waiting', exited({ message: 'Admin API token: printed\n"level":"fatal", cut' })],
  ['CannotStart', 'stalled', exited({ message: fatal('Failed to initialize database') })],
  [
    'LicenseInvalid',
    'stalled',
    exited({ message: fatal('shared_storage_mode=true requires an Enterprise license') }),
  ],
])('finds %s (%s), and repeats no token', ([reason, state, pod]) => {
  const outcome = diagnose('main-arc-0', pod);

  expect(outcome).toMatchObject({ reason, state });
  expect(outcome.message).not.toContain('printed');
});

it('waits until every node has joined', () => {
  expect(() => requireClustered({ enabled: true, nodes: [{}] }, 2)).toThrow('1 of 2 nodes');
  expect(() => requireClustered({ enabled: true, nodes: [{}, {}] }, 2)).not.toThrow();
});
