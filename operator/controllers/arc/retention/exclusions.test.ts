// A run outlasts the operator's wait only after minutes, so Arc is scripted here.
import { expect, test } from 'vitest';
import { ArcError } from '../../../arc-client/index.ts';
import { enforceWithExclusions } from './exclusions.ts';

function slowRun() {
  const current = { progress: { time: '2030-01-01T00:00:00Z', generation: 1, after: '', rows: 0 } };
  const spec = { arc: { database: 'db' }, excludeMeasurements: ['kept'], schedule: '0 3 * * *' };
  const ctx = {
    resource: { metadata: { name: 'p', namespace: 'n', uid: 'u', generation: 1 }, spec },
    status: { current, set: (fields) => Object.assign(current, fields) },
    requeueAfter: () => undefined,
  };
  const run = { status: 'running', execution_time: Date.now() };
  let executions = 0;
  const arc = {
    health: async () => ({ uptimeSeconds: 1000 }),
    measurements: async () => ['big', 'kept'],
    retention: {
      replace: async () => undefined,
      history: async () => [run],
      execute: async () => (executions++, Promise.reject(new ArcError('ArcSlow', 'no answer'))),
    },
  };
  const reconcile = () => enforceWithExclusions(ctx, arc, 1).catch(({ reason }) => reason);
  return { current, run, reconcile, executions: () => executions };
}

test('a measurement that outlasts the wait is counted when it ends, and is not run twice', async () => {
  const { current, run, reconcile, executions } = slowRun();
  expect([await reconcile(), await reconcile()]).toEqual(['Running', 'Running']);
  Object.assign(run, { status: 'completed', deleted_count: 7 });
  await reconcile();
  expect([current.lastRun.rowsDeleted, executions()]).toEqual([7, 1]);
});

test('its later failure is reported, and it is run again', async () => {
  const { current, run, reconcile, executions } = slowRun();
  await reconcile();
  run.status = 'failed';
  expect(await reconcile()).toBe('RunFailed');
  await reconcile();
  expect([current.lastRun, executions()]).toEqual([undefined, 2]);
});
