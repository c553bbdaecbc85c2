// Fits a sidecar's resources to the namespace's limits, so that injection never gets a valid pod rejected.
import type { Container, PodSpec } from '../../kube/objects.ts';
import type { ClassProblem } from '../../telegraf/class.ts';
import { amountOf, formatAmount, isBestEffort, SIDES, type Amounts } from './amounts.ts';
import { allows, type Constraint } from './constraint.ts';
import { constraintsOfPodResources, constraintsOfRange, type LimitRange } from './limit-range.ts';
import { constraintsOfQuota, covers, findExhaustedKey, secretKeysOf, type Quota } from './quota.ts';
import { solve, withDefaults } from './solve.ts';

export interface NamespaceLimits {
  ranges: readonly LimitRange[];
  quotas: readonly Quota[];
  /** The API server's error, for as long as it rejects config Secrets in the namespace. */
  secretRefusal?: string;
}

type Resources = NonNullable<Container['resources']>;

export interface Fitted {
  resources: Resources;
  /** What differs from the desired resources, and why. */
  changes: string[];
}

/** Why the namespace would not take this many more Secrets. Without its Secret a pod cannot start. */
export function findSecretProblem(limits: NamespaceLimits, count: number): ClassProblem | undefined {
  const full = limits.quotas.find((quota) =>
    secretKeysOf(quota).some((key) => (quota.free[key] ?? 0) < count),
  );
  if (full)
    return { problem: `the ResourceQuota "${full.name}" allows no more Secrets; allow one for each sidecar` };
  if (limits.secretRefusal === undefined) return undefined;
  return { problem: `the namespace refuses the sidecar's Secret; allow it: ${limits.secretRefusal}` };
}

export function fitResources(
  desired: Resources,
  spec: PodSpec,
  limits: NamespaceLimits,
): Fitted | ClassProblem {
  const fitted = fitWithin(desired, spec, limits, false);
  if (!('problem' in fitted) || !isBestEffort(spec)) return fitted;
  // Without requests of its own the sidecar keeps the pod out of a quota whose scope is NotBestEffort.
  const bare = fitWithin({}, spec, limits, true);
  if ('problem' in bare || !isBestEffort({ containers: [{ name: '', resources: bare.resources }] }))
    return fitted;
  return { ...bare, changes: [`the sidecar has no requests or limits, as with them ${fitted.problem}`] };
}

function fitWithin(
  desired: Resources,
  spec: PodSpec,
  { ranges, quotas: all }: NamespaceLimits,
  staysBestEffort: boolean,
): Fitted | ClassProblem {
  const quotas = all.filter((quota) => covers(quota, spec, staysBestEffort));
  for (const quota of quotas) {
    const key = findExhaustedKey(quota, spec);
    if (key) return { problem: `the pod does not fit ${key} in the ResourceQuota "${quota.name}"; raise it` };
  }
  const constraints = [
    ...ranges.flatMap((range) => constraintsOfRange(range, spec)),
    ...quotas.flatMap((quota) => constraintsOfQuota(quota, spec)),
    ...constraintsOfPodResources(spec),
  ];
  const fitted: Fitted = { resources: structuredClone(desired), changes: [] };
  for (const [resource, own] of Map.groupBy(constraints, (each) => each.resource)) {
    const problem = fitResource(fitted, resource, own);
    if (problem) return problem;
  }
  return fitted;
}

function fitResource(fitted: Fitted, resource: string, constraints: Constraint[]): ClassProblem | undefined {
  const desired: Amounts = {};
  for (const side of SIDES) {
    const amount = amountOf(resource, fitted.resources[side]?.[resource]);
    desired[side] = amount && Math.ceil(amount);
  }
  const defaulted = withDefaults(desired, constraints);
  const broken = constraints.filter((each) => !allows(each, defaulted));
  const sources = [...new Set((broken.length > 0 ? broken : constraints).map(({ source }) => source))].join(
    ' and ',
  );
  const amounts = solve(resource, desired, constraints);
  if (!amounts) return { problem: `there is too little ${resource} for it under ${sources}; allow more` };

  const changed = SIDES.flatMap((side) => {
    const amount = amounts[side];
    if (amount === undefined) return [];
    const quantity = formatAmount(resource, amount);
    (fitted.resources[side] ??= {})[resource] = quantity;
    return amount === defaulted[side] ? [] : `${side}.${resource} is ${quantity}`;
  });
  if (changed.length > 0) fitted.changes.push(`the sidecar's ${changed.join(' and ')}, to fit ${sources}`);
  return undefined;
}
