// What an ArcBackup and the restore of an Arc have in common: the repository, and the reports of their Jobs.
import * as z from 'zod';
import {
  imageReference,
  objectName,
  podOverrides,
  resourceRequirements,
  rules,
  secretKeyReference,
  timeField,
} from '../fields.ts';
import { httpUrl, KEY_PAIR, s3Fields } from './storage-schema.ts';

export const repositoryPath = z
  .string()
  .max(512)
  .regex(/^\w[-\w.]*(\/\w[-\w.]*)*$/, 'must be a relative path such as observability/nightly');

const s3 = z
  .object({
    ...s3Fields,
    bucket: z
      .string()
      .max(63)
      .regex(/^[a-z0-9][-a-z0-9.]+[a-z0-9]$/, 'must be a bucket name alone: give a prefix in path')
      .describe('The bucket.'),
    endpoint: httpUrl
      .refine((url) => URL.parse(url)?.pathname === '/', 'must be a scheme and a host alone: use bucket and path for the rest')
      .optional()
      .describe('The URL of MinIO, or of another service that speaks S3.'),
    accessKeySecretRef: secretKeyReference
      .optional()
      .describe('The access key id. Without it, restic uses the workload identity of serviceAccountName.'),
    caSecretRef: secretKeyReference
      .optional()
      .describe('The CA certificate, if the endpoint does not use a public CA.'),
  })
  .meta(rules(KEY_PAIR))
  .describe('A bucket in S3 or MinIO.');

export const repositoryFields = {
  claimName: objectName.optional().describe('A PersistentVolumeClaim in this namespace.'),
  s3: s3.optional(),
  passwordSecretRef: secretKeyReference
    .optional()
    .describe(
      'The password that encrypts the backups. Keep a copy outside the cluster. Without it, anyone who can read the claim or the bucket can restore them.',
    ),
};

export const ONE_PLACE = rules({
  rule: 'has(self.claimName) != has(self.s3)',
  message: 'give either claimName or s3',
});

export const jobFields = {
  resticImage: imageReference
    .optional()
    .describe(
      "An image with restic 0.14 or later at /usr/bin/restic. The default is the operator's --restic-image.",
    ),
  resources: resourceRequirements.optional().describe('CPU and memory of the Job.'),
  serviceAccountName: objectName
    .optional()
    .describe('A service account of your own for the Job, for workload identity.'),
  pod: podOverrides.optional(),
};

const source = z
  .object({
    ...repositoryFields,
    path: repositoryPath.describe('The directory of the repository: status.path of the ArcBackup.'),
  })
  .meta(ONE_PLACE)
  .describe('The destination of the ArcBackup that made the backup.');

export const restore = z
  .object({
    source,
    snapshot: z
      .string()
      .max(64)
      .regex(/^(latest|[\da-f]{8,64})$/, 'must be latest, or an id from status.snapshots of the ArcBackup')
      .default('latest')
      .describe('The id of the backup, or latest.'),
    ...jobFields,
  })
  .describe('Fills the empty volume of a new Arc from a backup, before its first start.');

export const restoreReport = z
  .object({
    snapshot: z.string().describe('The id of the backup.'),
    snapshotTime: timeField.describe('When the backup was taken.'),
    completionTime: timeField.describe('When the restore ended.'),
  })
  .describe('The backup that the volume was restored from.');

/** A termination message holds 4,096 bytes. */
export const MAX_LISTED_SNAPSHOTS = 50;

export const backupReport = z.object({
  sizeBytes: z.int().describe('The size of the files in the last successful backup.'),
  addedBytes: z.int().describe('How much of that was new to the repository.'),
  snapshots: z
    .array(
      z.object({
        id: z.string().describe('The value for restore.snapshot of an Arc.'),
        time: timeField.describe('When it was taken.'),
      }),
    )
    .describe(`The backups that are kept, newest first. At most ${MAX_LISTED_SNAPSHOTS} are listed.`),
});

export const jobFailure = z.object({
  startTime: timeField.describe('When it started.'),
  message: z.string().describe('Why it failed.'),
  count: z.int().describe('How many runs in a row have failed.'),
  generation: z.int().optional().describe('The generation that failed. A newer one is tried immediately.'),
  retryAt: timeField.describe('When it is tried again.'),
});

export type JobFailure = z.infer<typeof jobFailure>;
export type Repository = z.infer<typeof source>;
export type Restore = z.infer<typeof restore>;
export type JobOptions = Pick<Restore, keyof typeof jobFields>;
export type RestoreReport = z.infer<typeof restoreReport>;
export type BackupReport = z.infer<typeof backupReport>;
