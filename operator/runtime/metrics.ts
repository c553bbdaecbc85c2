import { Counter, Gauge, type Registry } from 'prom-client';

const PREFIX = 'telegraf_arc_';

/** Registers the counter on first use, so that several controllers can share it. */
export function counter(registry: Registry, name: string, help: string, labelNames: string[] = []): Counter {
  const known = registry.getSingleMetric(PREFIX + name);
  return known instanceof Counter
    ? known
    : new Counter({ name: PREFIX + name, help, labelNames, registers: [registry] });
}

export function gauge(registry: Registry, name: string, help: string, labelNames: string[] = []): Gauge {
  const known = registry.getSingleMetric(PREFIX + name);
  return known instanceof Gauge
    ? known
    : new Gauge({ name: PREFIX + name, help, labelNames, registers: [registry] });
}

/** A gauge that is read at each scrape. */
export function observe(registry: Registry, name: string, help: string, read: () => number): void {
  new Gauge({
    name: PREFIX + name,
    help,
    registers: [registry],
    collect() {
      this.set(read());
    },
  });
}

/** Every controller counts here, under its own kind. */
export function reconcileErrors(registry: Registry): Counter {
  return counter(registry, 'reconcile_errors_total', 'Passes that failed.', ['kind']);
}
