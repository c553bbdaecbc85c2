// What retention policies and continuous queries have in common.
import * as z from 'zod';
import { rules } from '../../../crd/fields.ts';

/** For `.meta()` of a field that stored definitions or progress depend on. */
export const immutable = rules({
  rule: 'self == oldSelf',
  message: 'cannot be changed: delete this resource, which keeps the data, and create another',
});

export const retentionDays = z.int().min(1).max(36_500);

export const scheduler = z
  .enum(['Operator', 'Arc'])
  .describe('Which scheduler starts the runs: Arc if it is licensed to, and otherwise the operator.');
