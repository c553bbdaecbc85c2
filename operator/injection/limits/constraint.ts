// One constraint on one resource of the sidecar, from a LimitRange, a ResourceQuota or the pod itself.
import { totalWith, type Amounts, type PodTotal, type Side } from './amounts.ts';

interface Origin {
  /** As a warning names it, such as `the LimitRange "small"`. */
  source: string;
  resource: string;
}

export interface Bound extends Origin {
  /** A `default` applies where the sidecar sets nothing. A `required` side must be set, to anything. */
  kind: 'min' | 'max' | 'default' | 'required';
  side: Side;
  amount: number;
}

export interface Ratio extends Origin {
  kind: 'ratio';
  /** The largest limit for a request of 1,000. */
  perMille: number;
  /** What the sidecar's amounts are added to. */
  base: Record<Side, PodTotal>;
}

export type Constraint = Bound | Ratio;

export function allows(constraint: Constraint, amounts: Amounts): boolean {
  if (constraint.kind === 'ratio') {
    const limit = totalWith(constraint.base.limits, amounts.limits);
    // In floating point and in this order, as the API server has it: 110 to 100 is above a ratio of 1.1.
    const perMille = (limit / totalWith(constraint.base.requests, amounts.requests)) * 1000;
    return limit > 0 && perMille <= constraint.perMille;
  }
  const amount = amounts[constraint.side];
  if (amount === undefined) return constraint.kind !== 'required';
  if (constraint.kind === 'min') return amount >= constraint.amount;
  return constraint.kind !== 'max' || amount <= constraint.amount;
}
