import { expect, test } from 'vitest';
import { pageQuery } from '../fleet-api.ts';
import { projectPod } from './pods.ts';

function project({ metadata = {}, state = {}, lastState = {}, phase = 'Running' }) {
  return projectPod({
    metadata: { namespace: 'shop', name: 'web-1', uid: 'u1', ...metadata },
    spec: { initContainers: [{ name: 'telegraf', image: 'telegraf:1.39.3' }], containers: [{ name: 'app' }] },
    status: { phase, initContainerStatuses: [{ name: 'telegraf', state, lastState }] },
  });
}

test.each([{ phase: 'Succeeded' }, { phase: 'Failed' }, { metadata: { deletionTimestamp: 'now' } }])(
  'a pod that has ended is no agent: %j',
  (fields) => expect(project(fields)).toBeUndefined(),
);

test.each([
  ['DaemonSet', { running: {} }, true],
  ['DaemonSet', { terminated: { exitCode: 0 } }, false],
  ['ReplicaSet', { running: {} }, false],
])('a terminating pod of a %s in the state %j is an agent: %s', (kind, state, isAgent) => {
  const metadata = { deletionTimestamp: 'now', ownerReferences: [{ kind, name: 'web', controller: true }] };
  expect(project({ metadata, state }) !== undefined).toBe(isAgent);
});

test.each([
  [{}, false, undefined],
  [{ state: { waiting: { reason: 'PodInitializing' } } }, false, undefined],
  [{ state: { running: {} }, lastState: { terminated: { exitCode: 1 } } }, true, undefined],
  [{ state: { waiting: { reason: 'ErrImagePull' } } }, true, 'Telegraf cannot start: ErrImagePull.'],
  [
    {
      state: { waiting: { reason: 'CrashLoopBackOff' } },
      lastState: { terminated: { exitCode: 1, message: 'I! Loading\nE! no such input\nI! Stopping\n' } },
    },
    true,
    'Telegraf exited with code 1 (no such input).',
  ],
])('the container state %j', (fields, isDue, containerError) => {
  expect(project(fields)).toMatchObject({ isDue, containerError });
});

test.each([
  ['ReplicaSet', 'web-5d9c', 'Deployment/web'],
  ['ReplicaSet', 'plain', 'ReplicaSet/plain'],
  ['Job', 'report-29460120', 'CronJob/report'],
  ['StatefulSet', 'db', 'StatefulSet/db'],
])('a pod of %s %s belongs to %s', (kind, name, workload) => {
  const metadata = {
    labels: { 'pod-template-hash': '5d9c' },
    ownerReferences: [{ kind, name, controller: true }],
  };
  expect(project({ metadata }).workload).toBe(workload);
});

test('whatever a pod calls its owner, the page can ask for that workload', () => {
  const ownerReferences = [{ kind: 'Odd', name: `\u009b2J${'x'.repeat(5000)}`, controller: true }];
  const { workload } = project({ metadata: { ownerReferences } });
  expect(pageQuery.parse({ workload }).workload).toMatch(/^Odd\/ 2Jx+…$/);
});
