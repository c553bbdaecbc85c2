import * as z from 'zod';
import { arcReference, rules, timeField } from '../../../crd/fields.ts';
import { defineKind, type ResourceOf } from '../../../crd/kind.ts';
import { cronSchedule, RUN_ANNOTATION, scheduleTimeZone } from '../../../crd/schedule.ts';
import type { ReconcileContext } from '../../../runtime/reconcile-context.ts';
import { scheduler, retentionDays, immutable } from '../job/fields.ts';

const SHORT_BUFFER = {
  rule: 'self.bufferDays < self.retentionDays',
  message: 'bufferDays must be less than retentionDays',
};

const ONE_OR_REST = {
  rule: '!(has(self.measurement) && has(self.excludeMeasurements))',
  message: 'give measurement or excludeMeasurements, not both',
};

const measurementName = z
  .string()
  .max(128)
  .regex(/^[A-Za-z][A-Za-z0-9_-]*$/, 'must start with a letter and hold only letters, digits, _ and -');

const spec = z
  .object({
    arc: arcReference.meta({ description: 'The Arc, and the database whose rows expire.', ...immutable }),
    measurement: measurementName
      .optional()
      .describe('The one measurement whose rows expire. The default is all of the database.'),
    excludeMeasurements: z
      .array(measurementName)
      .max(256)
      .optional()
      .describe(
        'Measurements that this policy leaves alone, such as rollups that should be kept longer than their source.',
      ),
    retentionDays: retentionDays.describe('Days to keep rows.'),
    bufferDays: z.int().min(0).default(0).describe('Days to keep them beyond that, as a margin.'),
    schedule: cronSchedule
      .default('30 1 * * *')
      .describe('When to run, in cron syntax. After missed runs, one catch-up run is made.'),
    timeZone: scheduleTimeZone,
    dryRun: z.boolean().default(false).describe('Counts the rows that would go, and deletes none.'),
    suspend: z.boolean().default(false).describe('Stops the runs.'),
  })
  .meta(rules(SHORT_BUFFER, ONE_OR_REST))
  .refine(({ bufferDays, retentionDays }) => bufferDays < retentionDays, SHORT_BUFFER.message);

const cutoff = timeField.optional().describe('Files whose rows were all older than this had expired.');

const status = z.object({
  scheduler,
  nextRun: timeField.describe('When the next run is due.'),
  lastRun: z
    .object({
      time: timeField.describe('When it started.'),
      cutoff,
      rowsDeleted: z.int().describe('The rows that it deleted.'),
    })
    .describe('The latest run that completed.'),
  lastDryRun: z
    .object({
      time: timeField.describe('When it started.'),
      cutoff,
      rowsExpired: z
        .int()
        .optional()
        .describe('The rows that a real run would have deleted, if it ended in time.'),
      generation: z.int().optional().describe('The generation that it tried.'),
    })
    .describe('The latest dry run.'),
  progress: z
    .object({
      time: timeField.describe('When it started.'),
      generation: z.int().optional().describe('The generation that it runs.'),
      after: z.string().describe('The last measurement that is done, in alphabetical order.'),
      awaiting: z.string().optional().describe('The measurement on which Arc is still working.'),
      cutoff,
      rows: z.int().describe('The expired rows so far.'),
    })
    .describe('A run with excludeMeasurements that has not ended yet.'),
  handledRequest: z
    .string()
    .describe(`The value of the ${RUN_ANNOTATION} annotation that was last acted on.`),
});

export const arcRetentionPolicies = defineKind({
  kind: 'ArcRetentionPolicy',
  plural: 'arcretentionpolicies',
  shortNames: ['arcrp'],
  namespaced: true,
  description: 'Deletes the old rows of a database or a measurement of an Arc, on a schedule.',
  spec,
  status,
  columns: [
    { name: 'Database', type: 'string', jsonPath: '.spec.arc.database' },
    { name: 'Measurement', type: 'string', jsonPath: '.spec.measurement', priority: 1 },
    { name: 'Days', type: 'integer', jsonPath: '.spec.retentionDays' },
    { name: 'Last run', type: 'date', jsonPath: '.status.lastRun.time' },
    { name: 'Deleted', type: 'integer', jsonPath: '.status.lastRun.rowsDeleted' },
    { name: 'Next run', type: 'string', jsonPath: '.status.nextRun' },
  ],
});

export type ArcRetentionPolicy = ResourceOf<typeof arcRetentionPolicies>;
export type RetentionSpec = z.infer<typeof spec>;
export type RetentionStatus = z.infer<typeof status>;
export type RetentionContext = ReconcileContext<RetentionSpec, RetentionStatus>;
