import type { Gauge, Registry } from 'prom-client';
import { gauge } from '../../../runtime/metrics.ts';

const HELP = {
  storage_failing: 'Whether an Arc cannot store rows.',
  storage_filling: "Whether an Arc's volume is 80 % full, or will be full within a week.",
  storage_too_many_files: 'Whether an Arc makes files faster than compaction can take them.',
  storage_files_per_hour: 'The files that an Arc makes, over the last five minutes.',
  storage_used_bytes: "The bytes in use on an Arc's volume.",
  storage_capacity_bytes: "The bytes that an Arc's volume can hold.",
  storage_used_inodes: "The inodes in use on an Arc's volume.",
  storage_capacity_inodes: "The inodes that an Arc's volume has.",
  storage_days_until_full: "The days until an Arc's volume is full, while it grows.",
};

export type StorageFigures = Partial<Record<keyof typeof HELP, number>>;

/** The operator's gauges about each Arc's storage. */
export class StorageMetrics {
  readonly #gauges: [name: keyof StorageFigures, gauge: Gauge][];

  constructor(registry: Registry) {
    this.#gauges = Object.entries(HELP).map(([name, help]) => [
      name as keyof StorageFigures,
      gauge(registry, name, help, ['resource']),
    ]);
  }

  /** A figure that is left out is removed. */
  publish(resource: string, figures: StorageFigures): void {
    for (const [name, series] of this.#gauges) {
      const value = figures[name];
      if (value === undefined) series.remove({ resource });
      else series.set({ resource }, value);
    }
  }
}
