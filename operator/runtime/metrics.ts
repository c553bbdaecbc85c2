import { Counter, Gauge, type Registry } from 'prom-client';
import {
  BRIDGE_METRICS,
  EVENT_WATCHER_METRICS,
  LOG_READER_METRICS,
  OPERATOR_METRICS,
  RECEIVER_METRICS,
} from './metric-definitions.ts';

const METRICS = {
  ...OPERATOR_METRICS,
  ...RECEIVER_METRICS,
  ...LOG_READER_METRICS,
  ...EVENT_WATCHER_METRICS,
  ...BRIDGE_METRICS,
};

type Metrics = typeof METRICS;
type NameOf<Type> = {
  [Name in keyof Metrics]: Metrics[Name]['type'] extends Type ? Name : never;
}[keyof Metrics];
type LabelOf<Name extends keyof Metrics> = Metrics[Name]['labels'][number];

export type GaugeName = NameOf<'gauge'>;

function configOf<Name extends keyof Metrics>(
  registry: Registry,
  name: Name,
): { name: Name; help: string; labelNames: readonly LabelOf<Name>[]; registers: Registry[] } {
  return { name, help: METRICS[name].help, labelNames: METRICS[name].labels, registers: [registry] };
}

/** Registers the counter on first use, so that several controllers can share it. */
export function counter<Name extends NameOf<'counter'>>(
  registry: Registry,
  name: Name,
): Counter<LabelOf<Name>> {
  const known = registry.getSingleMetric<LabelOf<Name>>(name);
  return known instanceof Counter ? known : new Counter(configOf(registry, name));
}

export function gauge<Name extends GaugeName>(registry: Registry, name: Name): Gauge<LabelOf<Name>> {
  const known = registry.getSingleMetric<LabelOf<Name>>(name);
  return known instanceof Gauge ? known : new Gauge(configOf(registry, name));
}

/** A gauge whose series are set at each scrape. */
export function collect<Name extends GaugeName>(
  registry: Registry,
  name: Name,
  update: (series: Gauge<LabelOf<Name>>) => void,
): void {
  const series: Gauge<LabelOf<Name>> = new Gauge({
    ...configOf(registry, name),
    collect: () => update(series),
  });
}

/** A gauge without labels that is read at each scrape. */
export function observe(registry: Registry, name: GaugeName, read: () => number): void {
  collect(registry, name, (series) => series.set(read()));
}

/** A counter without labels whose total is read at each scrape. */
export function observeTotal(registry: Registry, name: NameOf<'counter'>, read: () => number): void {
  new Counter({
    ...configOf(registry, name),
    collect() {
      this.reset();
      this.inc(read());
    },
  });
}
