// Which sidecars get a new config next. Pure.
import type { SidecarState } from '../cache.ts';

const FIRST_SHARE = 0.02;
const MAX_FIRST = 10;
const GROWTH = 5;

/** One sidecar in fifty at first, between 1 and 10. Each later wave makes the total five times as large. */
export function waveSize(reached: number, total: number): number {
  if (reached > 0) return reached * (GROWTH - 1);
  return Math.max(1, Math.min(Math.floor(total * FIRST_SHARE), MAX_FIRST));
}

/** Those that can show a fault come first, and one of each workload before a second of any. */
export function orderForWaves(
  waiting: readonly SidecarState[],
  isHealthyCanary: (instance: SidecarState) => boolean,
): SidecarState[] {
  const taken = new Map<string, number>();
  const ranked = waiting.map((instance) => {
    if (!isHealthyCanary(instance)) return { instance, rank: waiting.length };
    const workload = instance.sidecar.annotations + instance.sidecar.labels;
    const rank = taken.get(workload) ?? 0;
    taken.set(workload, rank + 1);
    return { instance, rank };
  });
  return ranked.sort((a, b) => a.rank - b.rank).map(({ instance }) => instance);
}
