import * as z from 'zod';
import { timeField } from '../fields.ts';

const usedBytes = z.int().describe('The bytes in use.');
const usedInodes = z.int().describe('The inodes in use. Each file and directory takes one.');

export const volumeStatus = z
  .object({
    capacityBytes: z.int().describe('The bytes that the file system can hold.'),
    usedBytes,
    capacityInodes: z.int().describe('The inodes that it has, or 0 if their number is not fixed.'),
    usedInodes,
    usedPercent: z.int().describe('The percentage of bytes or of inodes in use, whichever is higher.'),
    daysUntilFull: z
      .number()
      .optional()
      .describe(
        'Days until the volume is full, at the growth rate of the last one to two days. Absent unless usage is growing.',
      ),
    observedTime: timeField.describe('When these figures were read.'),
    baselines: z
      .array(z.object({ time: timeField.describe('When it was read.'), usedBytes, usedInodes }))
      .describe('The earlier readings from which growth is measured.'),
    expandedFromBytes: z
      .int()
      .optional()
      .describe('The capacity when the operator last expanded the PersistentVolumeClaim.'),
  })
  .describe("The data volume. In a cluster, the first writer's.");

export const flushStatus = z
  .object({
    failingSince: timeField.optional().describe('When the present storage failure was noticed.'),
    lastFailureTime: timeField.optional().describe('When a failed flush was last noticed.'),
    recoveryTime: timeField.optional().describe('When the latest storage failure ended.'),
    relapses: z.int().optional().describe('How often in a row flushes failed again soon after a recovery.'),
    restartTime: timeField
      .optional()
      .describe('When Arc was last restarted because its writes could not be stopped otherwise.'),
    processes: z
      .array(
        z.object({
          startTime: timeField.describe('When the process started.'),
          failures: z.int().describe('The failures that it had counted.'),
        }),
      )
      .optional()
      .describe('The failures that have been reported, for each Arc process that had any.'),
  })
  .describe('Flushes that failed, and so lost their rows. Absent if there were none.');

export type VolumeStatus = z.infer<typeof volumeStatus>;
export type FlushStatus = z.infer<typeof flushStatus>;
