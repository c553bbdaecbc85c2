/** Runs `task` for each index below `count`, `clients` at a time. */
export async function inParallel(
  count: number,
  clients: number,
  task: (index: number) => Promise<void>,
): Promise<void> {
  let next = 0;
  const client = async (): Promise<void> => {
    while (next < count) await task(next++);
  };
  await Promise.all(Array.from({ length: clients }, client));
}

/** By nearest rank, so the result is always a value that was seen. */
export function percentile(values: readonly number[], percent: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.ceil((sorted.length * percent) / 100) - 1] ?? NaN;
}
