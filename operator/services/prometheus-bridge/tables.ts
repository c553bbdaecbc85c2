import { DAY } from '../../base/time.ts';
import { SAMPLES_TABLE } from '../../telegraf/outputs/samples.ts';
import type { SeriesColumns } from './labels.ts';

export { SAMPLES_TABLE };

/**
 * NaN values and stale markers. In `samples`, one NaN would make a sum, an average or a maximum NaN,
 * and a null would break the difference between two samples of a counter.
 */
export const NAN_TABLE = 'samples_nan';

export interface SampleRow extends SeriesColumns {
  time: number;
  value: number;
}

export interface NanRow extends SeriesColumns {
  time: number;
  stale: boolean;
}

/** Arc would read an earlier time in the wrong unit. */
export const EARLIEST_MS = Date.UTC(1971, 0);

/** Arc leaves later rows out of a query that gives no end time, and retention would keep them for too long. */
export const MAX_AHEAD_MS = DAY;
