import type { Stream } from './records.ts';

/** A longer line is truncated and marked, and a longer stack trace continues in another row. */
export const MAX_LINE_BYTES = 2 ** 20;

/** A line as the application wrote it, or a whole stack trace. */
export interface Line {
  /** Microseconds since the epoch. NaN if unknown. */
  time: number;
  stream: Stream;
  /** The byte offset of its first record in the container's log, counted across rotated files. */
  position: number;
  text: string;
}

export type Emit = (line: Line) => void;
