import { expect, test } from 'vitest';
import { observeEvent } from './event-rows.ts';
import { kubeEvent, NOW } from './testdata/objects.ts';

const rowOf = (fields = {}) => observeEvent(kubeEvent('a', fields), NOW).row;
const micros = (time) => Date.parse(time) * 1000;

test("a kubelet's event names its pod, container and node", () => {
  expect(rowOf()).toEqual({
    time: micros('2026-03-01T11:30:00Z'),
    namespace: 'shop',
    pod_name: 'web',
    container_name: 'app',
    node_name: 'node-1',
    category: 'Event',
    object_kind: 'Pod',
    object_name: 'web',
    object_uid: 'pod-uid',
    type: 'Warning',
    reason: 'BackOff',
    message: 'Back-off restarting failed container',
    source: 'kubelet',
    count: 1n,
    exit_code: 0n,
    event_id: expect.stringMatching(/^[0-9a-f]{20}$/),
  });
});

test('a series of events.k8s.io keeps its count and its microseconds', () => {
  const first = {
    source: {},
    count: undefined,
    lastTimestamp: null,
    eventTime: '2026-03-01T11:00:00.123456Z',
  };
  expect(rowOf({ ...first, reportingComponent: 'default-scheduler' })).toMatchObject({
    time: micros('2026-03-01T11:00:00Z') + 123_456,
    count: 1n,
    source: 'default-scheduler',
    node_name: '',
  });
  const series = { count: 7, lastObservedTime: '2026-03-01T11:10:00.000001Z' };
  expect(rowOf({ ...first, series })).toMatchObject({ time: micros('2026-03-01T11:10:00Z') + 1, count: 7n });
});

test('a repeat is a new row, and another edit is not', () => {
  expect(rowOf({ count: 2 }).event_id).not.toBe(rowOf().event_id);
  expect(rowOf({ lastTimestamp: '2026-03-01T11:31:00Z' }).event_id).not.toBe(rowOf().event_id);
  expect(rowOf({ action: 'edited' }).event_id).toBe(rowOf().event_id);
});

test.each([null, '1970-01-01T00:00:00Z', '2999-01-01T00:00:00Z'])(
  'the time %s becomes the time of creation',
  (lastTimestamp) => {
    expect(observeEvent(kubeEvent('a', { lastTimestamp }), NOW)).toMatchObject({
      row: { time: micros('2026-03-01T11:00:00Z') },
      isTimeEstimated: true,
    });
  },
);

test.each([
  [
    { kind: 'Node', name: 'node-2' },
    { namespace: '', pod_name: '', node_name: 'node-2' },
  ],
  [
    { kind: 'Deployment', namespace: 'shop', name: 'web' },
    { namespace: 'shop', pod_name: '' },
  ],
  [
    { kind: 'Pod', namespace: 'bank', name: 'vault' },
    { namespace: 'shop', pod_name: '' },
  ],
  [
    { kind: 'Pod', namespace: 'shop', fieldPath: 'spec.initContainers{migrate}' },
    { container_name: 'migrate' },
  ],
])('an event about %j has %j', (involvedObject, columns) => {
  expect(rowOf({ involvedObject })).toMatchObject(columns);
});

test('a long message is cut between characters, and an unknown type is Normal', () => {
  expect(rowOf({ message: '€'.repeat(5000), type: 'Info' })).toMatchObject({
    message: `${'€'.repeat(1365)}…`,
    type: 'Normal',
  });
});
