// Which sidecars get a new config next. Pure.
import type { SidecarState } from '../cache.ts';

const FIRST_SHARE = 0.02;
const MAX_FIRST = 10;
const GROWTH = 5;

/** One sidecar in fifty at first, between 1 and 10. Each later wave makes the total five times as large. */
export function waveSize(updated: number, total: number): number {
  if (updated > 0) return updated * (GROWTH - 1);
  return Math.max(1, Math.min(Math.floor(total * FIRST_SHARE), MAX_FIRST));
}

/**
 * Healthy sidecars come first, because only they can reveal a bad config. Each workload gets one before any
 * gets two.
 */
export function orderForWaves(
  waiting: readonly SidecarState[],
  isHealthyCanary: (sidecar: SidecarState) => boolean,
): SidecarState[] {
  const taken = new Map<string, number>();
  const ranked = waiting.map((sidecar) => {
    if (!isHealthyCanary(sidecar)) return { sidecar, rank: waiting.length };
    const workload = sidecar.container.annotations + sidecar.container.labels;
    const rank = taken.get(workload) ?? 0;
    taken.set(workload, rank + 1);
    return { sidecar, rank };
  });
  return ranked.sort((a, b) => a.rank - b.rank).map(({ sidecar }) => sidecar);
}
