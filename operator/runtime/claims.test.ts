import { expect, it } from 'vitest';
import { MINUTE, timestamp } from '../base/time.ts';
import { stalledResize } from './claims.ts';

const claimWith = (status) => ({
  metadata: {
    name: 'data',
    managedFields: [{ time: timestamp(0) }, { time: timestamp(9 * MINUTE), subresource: 'status' }],
  },
  spec: { resources: { requests: { storage: '2Gi' } } },
  status,
});
const small = { capacity: { storage: '1Gi' } };

it('reports a resize only once it has had time to finish', () => {
  expect(stalledResize(claimWith(small), MINUTE)).toBeUndefined();
  expect(stalledResize(claimWith(small), 10 * MINUTE)).toContain('still has 1Gi. Its events');
  const waiting = claimWith({ ...small, conditions: [{ type: 'FileSystemResizePending' }] });
  expect(stalledResize(waiting, 10 * MINUTE)).toContain('Delete its pod');
});

it('says nothing of a claim that is unbound, or large enough', () => {
  for (const status of [{}, { capacity: { storage: '2048Mi' } }])
    expect(stalledResize(claimWith(status), 10 * MINUTE)).toBeUndefined();
});
