// Requests and limits as whole numbers: millicores of CPU, and bytes or units of anything else.
import { parseQuantity } from '../../base/quantity.ts';
import type { PodSpec } from '../../kube/objects.ts';
import { containersOf } from '../annotations/mounts.ts';

export const SIDES = ['requests', 'limits'] as const;
export type Side = (typeof SIDES)[number];
export type Quantities = Readonly<Record<string, string>>;

/** One resource of one container. */
export type Amounts = Partial<Record<Side, number>>;

/** With one more container, a pod counts as `max(running + that container, atLeast)`. */
export interface PodTotal {
  running: number;
  atLeast: number;
}

/** It may have a fraction, which the caller rounds to its safe side. */
export function amountOf(resource: string, quantity: string | undefined): number | undefined {
  const amount = quantity === undefined ? undefined : parseQuantity(quantity);
  return amount && Number((amount * (resource === 'cpu' ? 1000 : 1)).toPrecision(15));
}

export function formatAmount(resource: string, amount: number): string {
  if (amount === 0) return '0';
  if (resource === 'cpu') return `${amount}m`;
  return amount % 2 ** 20 === 0 ? `${amount / 2 ** 20}Mi` : String(amount);
}

/** Init containers run one by one, each beside the native sidecars that have started before it. */
export function totalOfContainers(spec: PodSpec, resource: string, side: Side): PodTotal {
  const amount = ({ resources }: PodSpec['containers'][number]): number =>
    Math.ceil(amountOf(resource, resources?.[side]?.[resource]) ?? 0);
  let [running, atLeast] = [0, 0];
  for (const container of spec.initContainers ?? []) {
    atLeast = Math.max(atLeast, running + amount(container));
    if (container.restartPolicy === 'Always') running += amount(container);
  }
  for (const container of spec.containers) running += amount(container);
  return { running, atLeast };
}

/** An amount in `spec.resources` covers all containers, so another container adds nothing. */
export function totalOfPod(spec: PodSpec, resource: string, side: Side): PodTotal {
  const shared = amountOf(resource, spec.resources?.[side]?.[resource]);
  return shared === undefined
    ? totalOfContainers(spec, resource, side)
    : { running: -Infinity, atLeast: Math.ceil(shared) };
}

export function totalWith({ running, atLeast }: PodTotal, added = 0): number {
  return Math.max(running + added, atLeast);
}

export function hasPodResources({ resources }: PodSpec): boolean {
  return SIDES.some((side) => Object.keys(resources?.[side] ?? {}).length > 0);
}

export function isBestEffort(spec: PodSpec): boolean {
  const holders = hasPodResources(spec) ? [spec] : containersOf(spec);
  return holders.every(({ resources }) =>
    SIDES.every((side) => ['cpu', 'memory'].every((name) => !amountOf(name, resources?.[side]?.[name]))),
  );
}
