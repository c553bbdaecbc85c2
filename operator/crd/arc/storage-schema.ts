import * as z from 'zod';
import { parseQuantity } from '../../base/quantity.ts';
import { objectName, quantity, rules, secretKeyReference } from '../fields.ts';

/** Nothing that could take the operator's own paths elsewhere: no user, query or fragment. */
export const httpUrl = z
  .string()
  .max(512)
  .regex(/^https?:\/\/[^\s/?#@\\]+(\/[^\s?#\\]*)?$/, {
    abort: true,
    error: 'must be an http or https URL without a user, a query or a fragment',
  })
  .refine((text) => URL.canParse(text), 'must be a URL such as https://arc.example.com');

/** For the bucket of an Arc, and that of its backups. */
export const s3Fields = {
  region: z
    .string()
    .max(64)
    .regex(/^[-\w]+$/, 'must be a region such as eu-west-1')
    .default('us-east-1')
    .describe('The region of the bucket.'),
  pathStyle: z
    .boolean()
    .optional()
    .describe('Puts the bucket in the path, not in the host name. The default is true with an endpoint.'),
  secretKeySecretRef: secretKeyReference.optional().describe('The secret access key.'),
};

export const KEY_PAIR = {
  rule: 'has(self.accessKeySecretRef) == has(self.secretKeySecretRef)',
  message: 'give both accessKeySecretRef and secretKeySecretRef, or neither for workload identity',
};

const s3 = z
  .object({
    bucket: z
      .string()
      .max(63)
      .regex(/^[a-z0-9][-a-z0-9.]+[a-z0-9]$/, 'must be a bucket name alone: a prefix breaks retention in Arc')
      .describe('A bucket that exists, for this Arc alone. A prefix is not offered: it breaks retention.'),
    region: s3Fields.region,
    endpoint: httpUrl.optional().describe('The URL of MinIO, or of another service that speaks S3.'),
    pathStyle: s3Fields.pathStyle,
    accessKeySecretRef: secretKeyReference
      .optional()
      .describe('The access key id. Without it, Arc uses the workload identity of its service account.'),
    secretKeySecretRef: s3Fields.secretKeySecretRef,
  })
  .meta(
    rules(KEY_PAIR, {
      rule: 'self.bucket == oldSelf.bucket',
      message: 'the bucket cannot change: its data would be left behind',
    }),
  )
  .describe('Keeps the rows in S3 or MinIO.');

const azure = z
  .object({
    container: z
      .string()
      .max(63)
      .regex(/^[a-z0-9][-a-z0-9]+[a-z0-9]$/, 'must be a container name: lower-case letters, digits and -')
      .describe('A container that exists, for this Arc alone.'),
    connectionStringSecretRef: secretKeyReference
      .optional()
      .describe('The connection string of the account.'),
    accountName: z
      .string()
      .regex(/^[a-z0-9]{3,24}$/, 'must be a storage account name: 3 to 24 lower-case letters and digits')
      .optional()
      .describe('The account, in place of a connection string.'),
    accountKeySecretRef: secretKeyReference
      .optional()
      .describe(
        'The key of that account. Without it, Arc uses the workload identity of its service account.',
      ),
  })
  .meta(
    rules(
      {
        rule: 'has(self.connectionStringSecretRef) ? !has(self.accountName) && !has(self.accountKeySecretRef) : has(self.accountName)',
        message: 'give either connectionStringSecretRef, or accountName with an optional accountKeySecretRef',
      },
      {
        rule: 'self.container == oldSelf.container',
        message: 'the container cannot change: its data would be left behind',
      },
    ),
  )
  .describe('Keeps the rows in Azure Blob Storage.');

export const storage = z
  .object({
    size: quantity.default('10Gi').describe('The size of the volume. It can grow, but not shrink.'),
    maxSize: quantity
      .optional()
      .describe('Lets the operator expand a volume that is filling, by half each time, up to this size.'),
    storageClassName: objectName
      .optional()
      .describe("The StorageClass of a new volume. The default is the cluster's."),
    existingClaim: objectName
      .optional()
      .describe(
        'An existing PersistentVolumeClaim to use instead. The operator never changes or deletes it.',
      ),
    deletionPolicy: z
      .enum(['Retain', 'Delete'])
      .default('Retain')
      .describe('What deleting the Arc does to its volume and its admin Secret. A bucket is never emptied.'),
    s3: s3.optional(),
    azure: azure.optional(),
  })
  .meta(
    rules(
      { rule: '!(has(self.s3) && has(self.azure))', message: 'give s3 or azure, not both' },
      {
        rule: '!(has(self.maxSize) && has(self.existingClaim))',
        message: 'the operator never changes an existingClaim: remove maxSize',
      },
    ),
  )
  .refine(({ size, maxSize = size }) => (parseQuantity(maxSize) ?? 0) >= (parseQuantity(size) ?? 0), {
    path: ['maxSize'],
    error: 'must be at least storage.size',
  })
  .describe('Where the data lives. The volume is needed with object storage too, for tokens and policies.');

export type Storage = z.infer<typeof storage>;
