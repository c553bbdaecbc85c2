import { parseQuantity } from '../../base/quantity.ts';
import type { Container } from '../../kube/objects.ts';
import { RESOURCE_KEYS, type ResourceKey } from '../flags.ts';
import { quote, type Annotations } from './reader.ts';

/** Quantities as written. An empty one is left out of the container. */
export type Amounts = Record<ResourceKey, string>;

const RESOURCES = [
  { name: 'cpu', requestKey: 'requests-cpu', limitKey: 'limits-cpu' },
  { name: 'memory', requestKey: 'requests-memory', limitKey: 'limits-memory' },
] as const;
type Resource = (typeof RESOURCES)[number];

/** Far more than any node has, and far less than the value at which the API server caps quantities. */
const MAX_QUANTITY = 1e15;
/** Container runtimes start nothing with less. The usual cause is `128m`, which is thousandths of a byte. */
const MIN_MEMORY_LIMIT = 6 * 2 ** 20;
/** With less, Telegraf is killed before it has read any config, and no fallback could keep it running. */
const MIN_TO_START = '32Mi';

/** What to write instead, or undefined if the text is valid. */
function fixFor(key: ResourceKey, text: string): string | undefined {
  const amount = text === '' ? 0 : parseQuantity(text);
  if (amount === undefined || amount > MAX_QUANTITY) {
    return `write a quantity such as ${key.endsWith('cpu') ? '100m or 0.5' : '128Mi or 1Gi'}`;
  }
  const isTooSmall = key === 'limits-memory' && amount > 0 && amount < MIN_MEMORY_LIMIT;
  return isTooSmall ? 'write at least 6Mi, such as 128Mi' : undefined;
}

/** A limit of zero means none, as it does for jmickey/telegraf-sidecar-operator. */
function limitOf(amounts: Amounts, { limitKey }: Resource): number {
  return parseQuantity(amounts[limitKey]) || Infinity;
}

function requestOf(amounts: Amounts, { requestKey }: Resource): number {
  return parseQuantity(amounts[requestKey]) ?? 0;
}

/** Validates the resource flags. The message starts with the invalid key. */
export function findResourceProblem(amounts: Amounts): string | undefined {
  for (const key of RESOURCE_KEYS) {
    const fix = fixFor(key, amounts[key]);
    if (fix) return `${key} is ${quote(amounts[key])}; ${fix}`;
  }
  const over = RESOURCES.find((resource) => requestOf(amounts, resource) > limitOf(amounts, resource));
  return (
    over && `${over.requestKey} is ${amounts[over.requestKey]}, above the limit of ${amounts[over.limitKey]}`
  );
}

function readGiven(annotations: Annotations, prefix: string): Partial<Amounts> {
  const given: Partial<Amounts> = {};
  for (const key of RESOURCE_KEYS) {
    const text = annotations.literal(prefix + key)?.trim();
    if (text === undefined) continue;
    const fix = fixFor(key, text);
    if (fix) annotations.warn(prefix + key, `${quote(text)} is ignored; ${fix}`);
    else given[key] = text;
  }
  return given;
}

function raiseMemoryLimit(amounts: Amounts, warn: (problem: string) => void): void {
  const limit = amounts['limits-memory'];
  if ((parseQuantity(limit) || Infinity) >= (parseQuantity(MIN_TO_START) ?? 0)) return;
  warn(`Telegraf cannot start in ${limit}, so the limit is ${MIN_TO_START}; write 128Mi or more`);
  // A request that equals the limit follows it, which keeps a pod's QoS class.
  if (parseQuantity(amounts['requests-memory']) === parseQuantity(limit))
    amounts['requests-memory'] = MIN_TO_START;
  amounts['limits-memory'] = MIN_TO_START;
}

export function readResources(
  annotations: Annotations,
  defaults: Amounts,
  prefix: '' | 'istio-',
): Container['resources'] {
  const given = readGiven(annotations, prefix);
  const amounts = { ...defaults, ...given };
  raiseMemoryLimit(amounts, (problem) => annotations.warnForPod(`${prefix}limits-memory`, problem));
  const resources: { requests?: Record<string, string>; limits?: Record<string, string> } = {};
  for (const resource of RESOURCES) {
    const { name, requestKey, limitKey } = resource;
    const [request, limit] = [requestOf(amounts, resource), limitOf(amounts, resource)];
    // The API server refuses a request above its limit. What the pod asked for wins over a default.
    if (request > limit) {
      const [kept, moved] = requestKey in given ? [requestKey, limitKey] : [limitKey, requestKey];
      const clash = `${quote(amounts[kept])} conflicts with ${moved} of ${amounts[moved]}`;
      annotations.warnForPod(
        prefix + kept,
        `${clash}, so both are ${amounts[kept]}; keep the request within the limit`,
      );
      amounts[moved] = amounts[kept];
    }
    // Amounts that are equal here may differ in a digit that only the API server sees.
    if (amounts[requestKey])
      (resources.requests ??= {})[name] = amounts[request === limit ? limitKey : requestKey];
    if (limit !== Infinity) (resources.limits ??= {})[name] = amounts[limitKey];
  }
  return resources;
}
