// A model of Arc's storage takes its steps between the backup's calls, and in the middle of its listings.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { linkFiles } from './link-files.ts';

const DAY = 'db/cpu/2026/01/02';
const MANIFEST = '_compaction_state/hourly/db/job.json';

const flushed = (hour, row) => `${DAY}/${hour}/cpu_20260102_000000_${String(row).padStart(9, '0')}.parquet`;

function* compact(files, inputs, output) {
  const rows = inputs.flatMap((input) => files.get(input));
  yield files.set(MANIFEST, JSON.stringify({ output_path: output, input_files: inputs }));
  yield files.set(`${output}.part`, rows);
  files.delete(`${output}.part`);
  yield files.set(output, rows);
  for (const input of inputs) yield files.delete(input);
  yield files.delete(MANIFEST);
}

/** One cycle: both hours, and then the day. Row 5 arrives meanwhile. */
function* cycle(files) {
  // A listing can pass a name before or after its inputs' names.
  const hourly = [`${DAY}/00/a_compacted.parquet`, `${DAY}/01/z_compacted.parquet`];
  yield* compact(files, [flushed('00', 1), flushed('00', 2)], hourly[0]);
  yield files.set(flushed('02', 5), [5]);
  yield* compact(files, [flushed('01', 3), flushed('01', 4)], hourly[1]);
  yield* compact(files, hourly, `${DAY}/cpu_daily.parquet`);
}

/** `pace` says how many steps Arc takes before each thing that the backup observes. */
function modelOf(pace) {
  const files = new Map([1, 2, 3, 4].map((row) => [flushed(row < 3 ? '00' : '01', row), [row]]));
  const steps = cycle(files);
  const paces = pace.values();
  const advance = () => {
    for (let count = paces.next().value ?? 0; count > 0; count--) steps.next();
  };
  const copy = new Map();
  const childrenOf = (prefix) =>
    [...files.keys()]
      .filter((path) => path.startsWith(prefix))
      .map((path) => prefix + path.slice(prefix.length).split('/')[0])
      .sort();
  const storage = {
    async list(directory) {
      const seen = { files: [], directories: [] };
      for (let cursor = ''; ;) {
        // The levels above a day do not change, so steps there would be wasted.
        if (!`${DAY}/`.startsWith(directory) || directory === DAY) advance();
        cursor = childrenOf(directory && `${directory}/`).find((child) => child > cursor);
        if (!cursor) return seen;
        seen[files.has(cursor) ? 'files' : 'directories'].push(cursor);
      }
    },
    read: async (file) => (advance(), files.get(file)),
    link: async (file) => (advance(), files.has(file) && Boolean(copy.set(file, files.get(file)))),
    unlink: async (file) => void copy.delete(file),
  };
  return { storage, copy };
}

it('takes every row once, however compaction interleaves with it', async () => {
  const steps = fc.oneof({ weight: 5, arbitrary: fc.constant(0) }, { weight: 1, arbitrary: fc.nat(8) });
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(fc.array(steps, { minLength: 60, maxLength: 60 }), async (pace) => {
      const { storage, copy } = modelOf(pace);
      await linkFiles(storage);
      const rows = [...copy.values()].flat().sort();
      expect([[1, 2, 3, 4].join(), [1, 2, 3, 4, 5].join()]).toContain(rows.join());
      outcomes.add([...copy.keys()].sort().join());
    }),
    { numRuns: 3000, seed: 1 },
  );
  // Before, between and after the three jobs.
  expect(outcomes.size).toBeGreaterThanOrEqual(4);
});
