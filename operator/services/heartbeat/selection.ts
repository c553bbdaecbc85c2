// Which collector an agent reports to. The operator and each receiver use this module, so they cannot disagree.
import { EventEmitter } from 'node:events';
import { durationMs } from '../../base/duration.ts';
import { isValid } from '../../crd/kind.ts';
import type { Cache } from '../../kube/cache.ts';
import { matchesSelector } from '../../kube/selectors.ts';
import type { Caches } from '../../runtime/caches.ts';
import { isAtLeast } from '../../telegraf/version.ts';
import { heartbeatCollectors, type Collector, type CollectorSpec } from './schema.ts';

type Labels = Readonly<Record<string, string>>;

export interface Assignment {
  collector: Collector;
  notReportingAfterMs: number;
}

/** The plugin came in 1.37, and its statuses and logs in 1.38. */
export const OLDEST_TELEGRAF = '1.38';

export function canSendHeartbeats(image: string): boolean {
  return isAtLeast(image, OLDEST_TELEGRAF);
}

function selects(
  { namespaceSelector, selector }: Pick<CollectorSpec, 'namespaceSelector' | 'selector'>,
  namespaceLabels: Labels | undefined,
  labels: Labels | undefined,
): boolean {
  return matchesSelector(namespaceSelector, namespaceLabels) && matchesSelector(selector, labels);
}

export function notReportingAfterMs(spec: CollectorSpec, namespaceLabels?: Labels, labels?: Labels): number {
  const rule = spec.reportingRules?.find((each) => selects(each, namespaceLabels, labels));
  return durationMs((rule ?? spec).notReportingAfter);
}

/** A collector with a selector has precedence over one without, so that a fleet can be split. Otherwise the oldest wins. */
function rankOf({ metadata, spec }: Collector): string {
  const takesAll = !spec.namespaceSelector && !spec.selector;
  return [Number(takesAll), metadata.creationTimestamp, metadata.name].join();
}

/** Emits `change` when `assign` may give a different result, for one namespace or for all. */
export class Selection extends EventEmitter<{ change: [namespace?: string] }> {
  readonly synced: Promise<unknown>;
  readonly #namespaces: Cache<Labels>;
  #collectors: Collector[] = [];

  constructor(caches: Caches) {
    super();
    const resources = caches.resources(heartbeatCollectors);
    this.#namespaces = caches.namespaceLabels();
    this.synced = Promise.all([resources.synced, this.#namespaces.synced]);
    for (const [name, resource] of resources.items) if (isValid(resource)) this.#set(name, resource);
    resources.onChange(({ key, current }) => {
      // A spec that became invalid while the webhook was down must not turn off every agent's heartbeats.
      if (!current || isValid(current)) this.#set(key, current);
    });
    this.#namespaces.onChange(({ key, current, previous }) => {
      if (current && this.#changesSelection(current, previous)) this.emit('change', key);
    });
  }

  get collectors(): readonly Collector[] {
    return this.#collectors;
  }

  assign(namespace: string, labels: Labels): Assignment | undefined {
    const namespaceLabels = this.#namespaces.items.get(namespace);
    const collector = this.#collectors.find(({ spec }) => selects(spec, namespaceLabels, labels));
    if (!collector) return undefined;
    return { collector, notReportingAfterMs: notReportingAfterMs(collector.spec, namespaceLabels, labels) };
  }

  #set(name: string, collector: Collector | undefined): void {
    const before = this.#collectors.find(({ metadata }) => metadata.name === name);
    const others = this.#collectors.filter((other) => other !== before);
    this.#collectors = others.concat(collector ?? []).sort((a, b) => (rankOf(a) < rankOf(b) ? -1 : 1));
    const version = (each?: Collector): string => [each?.metadata.uid, each?.metadata.generation].join();
    if (version(before) !== version(collector)) this.emit('change');
  }

  #changesSelection(labels: Labels, others: Labels | undefined): boolean {
    return this.#collectors
      .flatMap(({ spec }) => [spec, ...(spec.reportingRules ?? [])])
      .some(
        (each) =>
          matchesSelector(each.namespaceSelector, labels) !== matchesSelector(each.namespaceSelector, others),
      );
  }
}
