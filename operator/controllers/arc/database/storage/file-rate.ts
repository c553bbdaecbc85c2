import { HOUR, MINUTE } from '../../../../base/time.ts';
import { isSameProcess, type ProcessReading } from './flush-failures.ts';

/** For each compaction job. docs/operations/sizing.md has the measurement behind it. */
export const MAX_FILES_PER_HOUR = 50_000;

const MIN_WINDOW_MS = MINUTE;
const MAX_WINDOW_MS = 5 * MINUTE;

interface Sample {
  at: number;
  startedAt: number;
  files: number;
}

/** How fast one Arc makes files, over the last minutes. */
export class FileRate {
  #samples: Sample[] = [];

  /** Files an hour, summed over the processes. One that has run for under a minute adds nothing. */
  observe(readings: readonly ProcessReading[], now: number): number {
    this.#samples = this.#samples.filter(({ at }) => now - at <= MAX_WINDOW_MS);
    let total = 0;
    for (const { startedAt, counters } of readings) {
      const files = counters.storage_writes_total;
      const earlier = this.#samples.filter(
        (sample) => isSameProcess(sample.startedAt, startedAt) && sample.files <= files,
      );
      // A new leader has no samples, and takes the mean since the process started.
      const from = [...earlier, { at: startedAt, files: 0 }].find(({ at }) => now - at >= MIN_WINDOW_MS);
      if (from) total += ((files - from.files) * HOUR) / (now - from.at);
      this.#samples.push({ at: now, startedAt, files });
    }
    return Math.round(total);
  }
}
