import { expect, test } from 'vitest';
import { DAY } from '../../base/time.ts';
import { EXCLUDE_LOGS_ANNOTATION } from '../../kube/names.ts';
import { observeContainerEnds } from './container-rows.ts';
import { ended, NOW, podWith } from './testdata/objects.ts';

const podOf = (status, metadata?) =>
  podWith({ containerStatuses: [{ name: 'app', restartCount: 0, ...status }] }, metadata);
const rowsOf = (status, metadata?) =>
  observeContainerEnds(podOf(status, metadata), NOW).map(({ row }) => row);
const KILLED = ended('a', { exitCode: 137, reason: 'OOMKilled' });

test('an end is the same row in each status that shows it', () => {
  const rows = rowsOf({ state: KILLED });
  expect(rows).toMatchObject([
    {
      category: 'ContainerEnd',
      type: 'Warning',
      reason: 'OOMKilled',
      exit_code: 137n,
      count: 1n,
      node_name: 'node-1',
    },
  ]);
  expect(rowsOf({ state: KILLED, lastState: KILLED })).toEqual(rows);
  expect(rowsOf({ state: { waiting: { reason: 'CrashLoopBackOff' } }, lastState: KILLED })).toEqual(rows);
  expect(rowsOf({ state: { running: {} }, lastState: KILLED, restartCount: 1 })).toEqual(rows);
  expect(rowsOf({ state: ended('b'), lastState: KILLED, restartCount: 1 })).toMatchObject([
    ...rows,
    { type: 'Normal', count: 2n },
  ]);
});

test('init, sidecar and ephemeral containers count, and a running one does not', () => {
  const pod = podWith({
    initContainerStatuses: [
      { name: 'init', restartCount: 0, state: ended('a') },
      { name: 'sidecar', restartCount: 1, state: { running: {} }, lastState: ended('b') },
    ],
    containerStatuses: [{ name: 'app', restartCount: 0, state: { running: {} }, lastState: {} }],
    ephemeralContainerStatuses: [{ name: 'debug', restartCount: 0, state: ended('c') }],
  });
  expect(observeContainerEnds(pod, NOW).map(({ row }) => row.container_name)).toEqual([
    'init',
    'sidecar',
    'debug',
  ]);
});

test("a container that the kubelet has lost is one row, at the pod's last change", () => {
  const lost = { terminated: { exitCode: 137, reason: 'ContainerStatusUnknown', finishedAt: null } };
  const pod = podOf({ state: lost, lastState: lost, restartCount: 1 });
  pod.status.conditions = [{ lastTransitionTime: '2026-03-01T11:45:00Z' }];
  expect(observeContainerEnds(pod, NOW)).toMatchObject([
    { row: { time: Date.parse('2026-03-01T11:45:00Z') * 1000 }, isTimeEstimated: true },
  ]);
});

test('the termination message is stored, unless the pod excludes its logs', () => {
  const state = ended('a', { exitCode: 2, reason: 'Error', message: 'no such file\n' });
  expect(rowsOf({ state })[0].message).toBe('Container app exited with code 2 (Error): no such file');
  const annotations = { [EXCLUDE_LOGS_ANNOTATION]: 'true' };
  expect(rowsOf({ state }, { annotations })[0].message).toBe('Container app exited with code 2 (Error)');
});

test('an end of more than a week ago is left out', () => {
  expect(observeContainerEnds(podOf({ state: KILLED }), NOW + 6 * DAY)).toHaveLength(1);
  expect(observeContainerEnds(podOf({ state: KILLED }), NOW + 7 * DAY)).toEqual([]);
});
