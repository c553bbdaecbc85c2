import * as z from 'zod';
import {
  backupReport,
  jobFailure,
  jobFields,
  ONE_PLACE,
  repositoryFields,
  repositoryPath,
} from '../../crd/arc/backup-schema.ts';
import { durationOfAtLeast, objectName, timeField } from '../../crd/fields.ts';
import { defineKind, type ResourceOf } from '../../crd/kind.ts';
import { cronSchedule, RUN_ANNOTATION, scheduleTimeZone } from '../../crd/schedule.ts';

const destination = z
  .object({
    ...repositoryFields,
    path: repositoryPath
      .optional()
      .describe(
        'The directory of the repository in the claim or the bucket. The default is NAMESPACE/NAME of this resource.',
      ),
  })
  .meta(ONE_PLACE)
  .describe('Where the restic repository is. It is created by the first backup, and never deleted.');

const spec = z.object({
  arc: z
    .object({ name: objectName.describe('The name of the Arc.') })
    .describe('The Arc to back up. It must be in this namespace, because the Job mounts its volume.'),
  destination,
  schedule: cronSchedule
    .optional()
    .describe('When to run again after the first backup, in cron syntax. Without it, one backup is made.'),
  timeZone: scheduleTimeZone,
  keep: z.int().min(1).max(10_000).default(14).describe('How many backups to keep. Older ones are deleted.'),
  verifyPercent: z
    .int()
    .min(1)
    .max(100)
    .default(100)
    .describe("How much of the repository's data is read back after each backup, chosen at random."),
  overdueAfter: durationOfAtLeast('1s')
    .default('2h')
    .describe('A backup that has not succeeded this long after it was due is reported as overdue.'),
  timeout: durationOfAtLeast('1m').default('12h').describe('A backup that takes longer fails.'),
  suspend: z.boolean().default(false).describe('Starts no more backups.'),
  ...jobFields,
});

const status = z.object({
  path: z.string().describe('The directory of the repository, for restore.source.path of an Arc.'),
  lastSuccessTime: timeField.describe(
    'When the last successful backup started. It holds every row that Arc had acknowledged by then.',
  ),
  ...backupReport.shape,
  nextRunTime: timeField.describe('When the next backup is due, or a failed one is tried again.'),
  failure: jobFailure.describe('The latest run, if it failed.'),
  handledRequest: z
    .string()
    .describe(`The value of the ${RUN_ANNOTATION} annotation that was last acted on.`),
});

export const arcBackups = defineKind({
  kind: 'ArcBackup',
  plural: 'arcbackups',
  namespaced: true,
  description: 'Backs up a running Arc with restic, once or on a schedule, to a claim or an S3 bucket.',
  spec,
  status,
  columns: [
    { name: 'Arc', type: 'string', jsonPath: '.spec.arc.name' },
    { name: 'Schedule', type: 'string', jsonPath: '.spec.schedule' },
    { name: 'Last success', type: 'date', jsonPath: '.status.lastSuccessTime' },
    { name: 'Bytes', type: 'integer', jsonPath: '.status.sizeBytes' },
    { name: 'Next run', type: 'string', jsonPath: '.status.nextRunTime' },
  ],
  warnings: ({ destination: { s3, passwordSecretRef } }) =>
    s3 && !passwordSecretRef
      ? ['destination: anyone who can read the bucket can restore these backups. Give passwordSecretRef.']
      : [],
});

export type ArcBackup = ResourceOf<typeof arcBackups>;
export type BackupSpec = z.infer<typeof spec>;
export type BackupStatus = z.infer<typeof status>;
