import * as z from 'zod';

const position = z.int().min(0);

/** A place in one container's log that can be found again after rotation and compression. */
export const cursor = z.object({
  /** The fingerprint of the file in which reading resumes. */
  file: z.string(),
  /** The position of that file's first byte. */
  base: position,
  read: position,
  held: z.partialRecord(z.enum(['stdout', 'stderr', '']), position).optional(),
});

export type Cursor = z.infer<typeof cursor>;
