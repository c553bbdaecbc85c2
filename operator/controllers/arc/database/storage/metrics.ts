import type { Gauge, Registry } from 'prom-client';
import { gauge } from '../../../../runtime/metrics.ts';

const NAMES = [
  'storage_failing',
  'storage_filling',
  'storage_too_many_files',
  'storage_files_per_hour',
  'storage_used_bytes',
  'storage_capacity_bytes',
  'storage_used_inodes',
  'storage_capacity_inodes',
  'storage_days_until_full',
] as const;

export type StorageValues = Partial<Record<(typeof NAMES)[number], number>>;

/** The operator's gauges about each Arc's storage. */
export class StorageMetrics {
  readonly #gauges: [name: keyof StorageValues, gauge: Gauge<'resource'>][];

  constructor(registry: Registry) {
    this.#gauges = NAMES.map((name) => [name, gauge(registry, `telegraf_arc_${name}`)]);
  }

  /** A gauge without a value is removed. */
  publish(resource: string, values: StorageValues): void {
    for (const [name, series] of this.#gauges) {
      const value = values[name];
      if (value === undefined) series.remove({ resource });
      else series.set({ resource }, value);
    }
  }
}
