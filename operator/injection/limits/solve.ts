// Finds the request and limit of one resource that satisfy all constraints and are closest to the desired
// ones.
import { totalWith, type Amounts, type Side } from './amounts.ts';
import { allows, type Bound, type Constraint, type Ratio } from './constraint.ts';

const MIB = 2 ** 20;

/** Below this limit Telegraf is killed or starved, so none is lowered further. */
export const MIN_LIMITS = { cpu: 10, memory: 64 * MIB, 'ephemeral-storage': 64 * MIB };

/** Used when a constraint requires an amount and none is configured. */
const FALLBACK_AMOUNTS: Partial<Record<string, Required<Amounts>>> = {
  cpu: { requests: 10, limits: 200 },
  memory: { requests: 64 * MIB, limits: 300 * MIB },
  'ephemeral-storage': { requests: 0, limits: 256 * MIB },
};
/** Telegraf has no use for a GPU or for huge pages. */
const UNUSED = { requests: 0, limits: 0 };

function boundsOf(constraints: readonly Constraint[], kind: Bound['kind'], side: Side): number[] {
  return constraints.flatMap((each) => (each.kind === kind && each.side === side ? each.amount : []));
}

/** What the API server would fill in. With several LimitRanges it picks any, so the result is always written out. */
export function withDefaults(desired: Amounts, constraints: readonly Constraint[]): Amounts {
  const requests = desired.requests ?? desired.limits ?? boundsOf(constraints, 'default', 'requests')[0];
  return { requests, limits: desired.limits ?? boundsOf(constraints, 'default', 'limits')[0] };
}

/** Undefined if no workable amounts satisfy every constraint. */
export function solve(
  resource: string,
  desired: Amounts,
  constraints: readonly Constraint[],
): Amounts | undefined {
  const start = withRequired(resource, withDefaults(desired, constraints), constraints);
  const clamp = (side: Side, amount: number, most = Infinity): number =>
    Math.max(
      0,
      ...boundsOf(constraints, 'min', side),
      Math.min(amount, most, ...boundsOf(constraints, 'max', side)),
    );

  let limits = start.limits === undefined ? undefined : clamp('limits', start.limits);
  let requests = start.requests === undefined ? undefined : clamp('requests', start.requests, limits);
  const ratios = constraints.filter((each) => each.kind === 'ratio');
  // A larger request comes first, as a smaller limit could get Telegraf killed.
  for (const ratio of ratios) {
    if (limits === undefined || requests === undefined || allows(ratio, { requests, limits })) continue;
    requests = clamp('requests', minRequest(ratio, limits), limits);
    if (!allows(ratio, { requests, limits })) limits = largestLimit(ratio, requests);
    requests = Math.min(requests, limits);
  }
  const amounts = { requests, limits };
  return isWorkable(resource, amounts, start) && constraints.every((each) => allows(each, amounts))
    ? amounts
    : undefined;
}

function withRequired(resource: string, amounts: Amounts, constraints: readonly Constraint[]): Amounts {
  const fallback = FALLBACK_AMOUNTS[resource];
  if (!fallback) return amounts.requests === undefined && amounts.limits === undefined ? {} : UNUSED;
  const fill = (side: Side): number | undefined =>
    amounts[side] ?? (boundsOf(constraints, 'required', side).length > 0 ? fallback[side] : undefined);
  const limits = fill('limits');
  if (limits === undefined) return { requests: fill('requests') };
  const requests = fill('requests') ?? Math.min(fallback.requests, limits);
  return { requests, limits: Math.max(limits, requests) };
}

function minRequest(ratio: Ratio, limits: number): number {
  const { base, perMille } = ratio;
  const requests = Math.ceil((totalWith(base.limits, limits) * 1000) / perMille) - base.requests.running;
  return allows(ratio, { requests, limits }) ? requests : requests + 1;
}

function largestLimit(ratio: Ratio, requests: number): number {
  const { base, perMille } = ratio;
  const limits = Math.floor((totalWith(base.requests, requests) * perMille) / 1000) - base.limits.running;
  return allows(ratio, { requests, limits }) ? limits : limits - 1;
}

function isWorkable(resource: string, { requests = 0, limits }: Amounts, start: Amounts): boolean {
  if (limits === undefined) return true;
  const least = (MIN_LIMITS as Partial<Record<string, number>>)[resource];
  // Any other resource cannot be overcommitted.
  if (least === undefined) return requests === limits;
  return Number.isFinite(limits) && requests <= limits && limits >= Math.min(least, start.limits ?? 0);
}
