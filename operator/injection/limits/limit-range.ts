// What a LimitRange, and a pod's own `spec.resources`, require of an additional container.
import type * as models from '@kubernetes/client-node';
import { parseQuantity } from '../../base/quantity.ts';
import type { PodSpec, Wire } from '../../kube/objects.ts';
import { amountOf, SIDES, totalOfContainers, totalOfPod, totalWith } from './amounts.ts';
import type { PodTotal, Quantities, Side } from './amounts.ts';
import type { Bound, Constraint } from './constraint.ts';

/** client-node calls the field `_default`. */
export type LimitRangeItem = Omit<Wire<models.V1LimitRangeItem>, '_default'> & { default?: Quantities };

export interface LimitRange {
  name: string;
  items: readonly LimitRangeItem[];
}

const ALONE: PodTotal = { running: 0, atLeast: 0 };

export function constraintsOfRange({ name, items }: LimitRange, spec: PodSpec): Constraint[] {
  const source = `the LimitRange "${name}"`;
  return items.flatMap((item) => {
    if (item.type === 'Pod') return ofPod(source, item, spec);
    return item.type === 'Container' ? ofContainer(source, item) : [];
  });
}

function each(
  quantities: Quantities | undefined,
  build: (resource: string, amount: number) => Omit<Bound, 'source' | 'resource'>[],
): Omit<Bound, 'source'>[] {
  return Object.entries(quantities ?? {}).flatMap(([resource, quantity]) =>
    build(resource, amountOf(resource, quantity) ?? 0).map((bound) => ({ ...bound, resource })),
  );
}

function ofContainer(source: string, item: LimitRangeItem): Constraint[] {
  const required = (side: Side): Omit<Bound, 'source' | 'resource'> => ({
    kind: 'required',
    side,
    amount: 0,
  });
  const bounds = [
    ...each(item.default, (_, amount) => [{ kind: 'default', side: 'limits', amount: Math.floor(amount) }]),
    ...each(item.defaultRequest, (_, amount) => [
      { kind: 'default', side: 'requests', amount: Math.floor(amount) },
    ]),
    ...each(item.min, (_, amount) => [
      required('requests'),
      ...SIDES.map((side) => ({ kind: 'min', side, amount: Math.ceil(amount) }) as const),
    ]),
    ...each(item.max, (_, amount) => [
      required('limits'),
      ...SIDES.map((side) => ({ kind: 'max', side, amount: Math.floor(amount) }) as const),
    ]),
    ...each(item.maxLimitRequestRatio, () => SIDES.map(required)),
  ];
  return [...bounds.map((bound) => ({ ...bound, source })), ...ratios(source, item, () => ALONE)];
}

function ofPod(source: string, item: LimitRangeItem, spec: PodSpec): Constraint[] {
  const bounds = [
    // A pod without a limit passes a minimum. The sidecar's limit would become the pod's, and might not.
    ...each(item.min, (resource, amount) =>
      totalWith(totalOfPod(spec, resource, 'limits')) >= amount
        ? []
        : [{ kind: 'min', side: 'limits', amount: Math.ceil(amount) }],
    ),
    ...each(item.max, (resource, amount) =>
      SIDES.map((side) => ({
        kind: 'max',
        side,
        amount: Math.floor(amount) - totalOfPod(spec, resource, side).running,
      })),
    ),
  ];
  return [
    ...bounds.map((bound) => ({ ...bound, source })),
    ...ratios(source, item, (resource, side) => totalOfPod(spec, resource, side)),
  ];
}

function ratios(
  source: string,
  { maxLimitRequestRatio = {} }: LimitRangeItem,
  baseOf: (resource: string, side: Side) => PodTotal,
): Constraint[] {
  return Object.entries(maxLimitRequestRatio).map(([resource, ratio]) => ({
    kind: 'ratio',
    source,
    resource,
    perMille: Math.round((parseQuantity(ratio) ?? 1) * 1000),
    base: { requests: baseOf(resource, 'requests'), limits: baseOf(resource, 'limits') },
  }));
}

/** The containers' requests together, and each one's limit, must stay within the pod's. */
export function constraintsOfPodResources(spec: PodSpec): Constraint[] {
  const bounds = [
    ...each(spec.resources?.requests, (resource, amount) => {
      const { running } = totalOfContainers(spec, resource, 'requests');
      return [{ kind: 'max', side: 'requests', amount: Math.floor(amount) - running }];
    }),
    ...each(spec.resources?.limits, (_, amount) => [
      { kind: 'max', side: 'limits', amount: Math.floor(amount) },
    ]),
  ];
  return bounds.map((bound) => ({ ...bound, source: "the pod's spec.resources" }));
}
