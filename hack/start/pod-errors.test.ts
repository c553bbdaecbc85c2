import { expect, test } from 'vitest';
import { podErrorOf } from './pod-errors.ts';

const waiting = (state, lastState?) => ({
  containerStatuses: [{ name: 'arc', state: { waiting: state }, lastState }],
});
const unscheduled = (reason) => ({
  conditions: [{ type: 'PodScheduled', status: 'False', reason, message: 'Insufficient cpu' }],
});

test.each([
  [unscheduled('Unschedulable'), 'Insufficient cpu'],
  [waiting({ reason: 'ErrImagePull', message: 'not found' }), 'container arc: ErrImagePull: not found'],
  [
    waiting(
      { reason: 'CrashLoopBackOff', message: 'back-off' },
      { terminated: { message: 'starting\ndisk full\n' } },
    ),
    'container arc: CrashLoopBackOff: disk full',
  ],
  [unscheduled('SchedulingGated'), undefined],
  [waiting({ reason: 'ContainerCreating' }), undefined],
  [undefined, undefined],
])('a pod with the status %j has the error %s', (status, error) => {
  expect(podErrorOf({ status })).toBe(error);
});
