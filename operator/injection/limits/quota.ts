// What a ResourceQuota counts of a pod, and what room it leaves for one more container.
import type * as models from '@kubernetes/client-node';
import type { PodSpec, Wire } from '../../kube/objects.ts';
import { matchesSelector } from '../../kube/selectors.ts';
import { containersOf } from '../annotations/mounts.ts';
import { amountOf, hasPodResources, totalOfPod, totalWith, type Side } from './amounts.ts';
import type { Constraint } from './constraint.ts';

type Scope = Wire<models.V1ScopedResourceSelectorRequirement>;

export interface Quota {
  name: string;
  scopes: readonly Scope[];
  /** What is left under each of its keys, such as `requests.cpu`. */
  free: Readonly<Record<string, number>>;
}

const POD_COUNTS = ['pods', 'count/pods'];
const SECRET_COUNTS = ['secrets', 'count/secrets'];

/** The API server enforces the status, not the spec. */
export function readQuota(name: string, { spec = {}, status = {} }: Wire<models.V1ResourceQuota>): Quota {
  const free = Object.entries(status.hard ?? {}).map(([key, hard]) => {
    const resource = resourceOf(key)?.resource ?? key;
    const used = amountOf(resource, status.used?.[key]) ?? 0;
    return [key, Math.floor((amountOf(resource, hard) ?? 0) - used)] as const;
  });
  const named = (spec.scopes ?? []).map((scopeName) => ({ scopeName, operator: 'Exists' }));
  const scopes = [...named, ...(spec.scopeSelector?.matchExpressions ?? [])];
  return { name, scopes, free: Object.fromEntries(free) };
}

/** Undefined for a key that counts objects. */
function resourceOf(key: string): { resource: string; side: Side } | undefined {
  const [, side, resource = key] = /^(requests|limits)\.(.+)$/.exec(key) ?? [];
  if (!side && !/^(cpu|memory|ephemeral-storage|hugepages-.+)$/.test(key)) return undefined;
  return { resource, side: side === 'limits' ? side : 'requests' };
}

/** `isBestEffort` describes the pod with its sidecar, whose requests can move the pod to another quota. */
export function covers({ scopes }: Quota, spec: PodSpec, isBestEffort: boolean): boolean {
  const isTerminating = spec.activeDeadlineSeconds !== undefined;
  return scopes.every(({ scopeName, operator, values }) => {
    const labels: Record<string, string> = spec.priorityClassName
      ? { [scopeName]: spec.priorityClassName }
      : {};
    const matches: Partial<Record<string, boolean>> = {
      Terminating: isTerminating,
      NotTerminating: !isTerminating,
      BestEffort: isBestEffort,
      NotBestEffort: !isBestEffort,
      PriorityClass: matchesSelector({ matchExpressions: [{ key: scopeName, operator, values }] }, labels),
      CrossNamespacePodAffinity: hasCrossNamespaceAffinity(spec),
    };
    return matches[scopeName] ?? false;
  });
}

function hasCrossNamespaceAffinity({ affinity = {} }: PodSpec): boolean {
  return [affinity.podAffinity, affinity.podAntiAffinity]
    .flatMap((rules) => [
      ...(rules?.requiredDuringSchedulingIgnoredDuringExecution ?? []),
      ...(rules?.preferredDuringSchedulingIgnoredDuringExecution ?? []).map((each) => each.podAffinityTerm),
    ])
    .some(({ namespaces = [], namespaceSelector }) => namespaces.length > 0 || namespaceSelector);
}

function overheadOf({ overhead }: PodSpec, resource: string): number {
  return Math.ceil(amountOf(resource, overhead?.[resource]) ?? 0);
}

/** What a pod that the quota covers takes under one of its keys. */
export function usageOfPod(key: string, spec: PodSpec): number {
  const counted = resourceOf(key);
  if (!counted) return Number(POD_COUNTS.includes(key));
  return totalWith(totalOfPod(spec, counted.resource, counted.side)) + overheadOf(spec, counted.resource);
}

/** The key under which a quota counts Secrets. One with a scope counts only pods. */
export function secretKeysOf({ scopes, free }: Quota): string[] {
  return scopes.length > 0 ? [] : SECRET_COUNTS.filter((key) => key in free);
}

function mustBeSet(resource: string, spec: PodSpec): boolean {
  return (resource === 'cpu' || resource === 'memory') && !hasPodResources(spec);
}

/** The key under which the quota refuses the pod, however small its sidecar is. */
export function findExhaustedKey({ free }: Quota, spec: PodSpec): string | undefined {
  return Object.keys(free).find((key) => {
    if (usageOfPod(key, spec) > Math.max(0, free[key] ?? 0)) return true;
    const counted = resourceOf(key);
    if (!counted || !mustBeSet(counted.resource, spec)) return false;
    return containersOf(spec).some(({ resources }) => !resources?.[counted.side]?.[counted.resource]);
  });
}

export function constraintsOfQuota({ name, free }: Quota, spec: PodSpec): Constraint[] {
  return Object.entries(free).flatMap(([key, left]): Constraint[] => {
    const counted = resourceOf(key);
    if (!counted) return [];
    const { resource, side } = counted;
    const room = left - overheadOf(spec, resource) - totalOfPod(spec, resource, side).running;
    const origin = { source: `the ResourceQuota "${name}"`, resource, side };
    const max = { ...origin, kind: 'max', amount: Math.max(0, room) } as const;
    return mustBeSet(resource, spec) ? [max, { ...origin, kind: 'required', amount: 0 }] : [max];
  });
}
