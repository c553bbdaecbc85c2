/** Options for a property test. FUZZ_SEED and FUZZ_SCALE search elsewhere, and for longer. */
export const runs = (count: number) => ({
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: Math.ceil(count * Number(process.env.FUZZ_SCALE ?? 1)),
});
