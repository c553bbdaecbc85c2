import * as z from 'zod';
import {
  arcReference,
  durationOfAtLeast,
  imageReference,
  labelSelector,
  namespaceName,
  objectName,
  podOverrides,
  resourceRequirements,
  rules,
  secretKeyReference,
  timeField,
} from '../fields.ts';
import type { Resource } from '../kind.ts';
import { jobFailure, restore, restoreReport } from './backup-schema.ts';
import { permissionList } from './permissions.ts';
import { httpUrl, storage } from './storage-schema.ts';
import { flushStatus, volumeStatus } from './storage-status-schema.ts';
import { isCronSchedule, refusalOfVariable } from './unsafe-settings.ts';

export const DEFAULT_ARC_IMAGE = 'ghcr.io/basekick-labs/arc:26.06.3';

const external = z
  .object({
    url: httpUrl.describe('The base URL of the server.'),
    adminTokenSecretRef: secretKeyReference.describe('A token with the admin permission.'),
    caSecretRef: secretKeyReference
      .optional()
      .describe('The CA certificate, if the server does not use a public CA.'),
  })
  .describe('A server that exists already, such as Arc Cloud. The operator then runs nothing.');

const cluster = z
  .object({
    licenseSecretRef: secretKeyReference.describe('The Arc Enterprise licence key.'),
    writers: z
      .int()
      .min(1)
      .max(15)
      .default(3)
      .meta(rules({ rule: 'self != 2', message: 'two writers cannot fail over: use 1, or 3 or more' }))
      .describe('Nodes that take writes: 1, or 3 or more.'),
    readers: z.int().min(0).max(50).default(2).describe('Nodes that answer queries.'),
    compactors: z.int().min(0).max(5).default(1).describe('Nodes that merge small files.'),
  })
  .describe('Runs several nodes over one bucket. It needs a licence, and storage.s3 or storage.azure.');

export const ingest = z
  .object({
    flushEvery: durationOfAtLeast('100ms')
      .default('10s')
      .describe(
        'How long rows stay in memory. A crash loses about this period of rows. A shorter period creates more files.',
      ),
    maxBufferedRows: z
      .int()
      .min(1)
      .default(200_000)
      .describe('Flushes a measurement early at this many rows.'),
    wal: z
      .boolean()
      .default(false)
      .describe('The write-ahead log, whose replay doubles rows in Arc 26.06.3.'),
  })
  .describe('How writes reach storage.');

const compactionTier = z.object({
  enabled: z.boolean().default(true).describe('Whether this tier runs.'),
  schedule: z
    .string()
    .max(128)
    .refine(isCronSchedule, 'must be five cron fields, such as "5 * * * *"')
    .optional()
    .describe('When it runs, as five cron fields in UTC. The defaults are "5 * * * *" and "0 3 * * *".'),
  minFiles: z
    .int()
    .min(2)
    .optional()
    .describe('The minimum number of files to merge. The default is 10 for hourly, and 12 for daily.'),
  minAgeHours: z
    .int()
    .min(1)
    .optional()
    .describe('The minimum age of the data to merge. The default is 1 for hourly, and 24 for daily.'),
});

export const compaction = z
  .object({
    hourly: compactionTier.prefault({}).describe('Merges the files of each hour.'),
    daily: compactionTier.prefault({}).describe('Merges the files of each day.'),
    maxConcurrent: z
      .int()
      .min(1)
      .max(16)
      .default(1)
      .describe(
        'The number of concurrent compaction jobs. Each takes a share of the memory limit from queries.',
      ),
  })
  .describe('How small files are merged.');

const grant = z
  .object({
    namespaces: z.array(namespaceName).max(256).optional().describe('Namespaces, by name.'),
    namespaceSelector: labelSelector
      .optional()
      .describe('Namespaces, by label. An empty selector matches all.'),
    permissions: permissionList
      .default(['write'])
      .describe('What their tokens may do. A token reaches every database of the Arc.'),
    allowJobs: z
      .boolean()
      .default(false)
      .describe('Also allows retention policies and continuous queries, which can delete or copy any data.'),
  })
  .meta(
    rules({
      rule: 'has(self.namespaces) || has(self.namespaceSelector)',
      message: 'give namespaces or a namespaceSelector',
    }),
  );

const ofManagedArc = {
  image: imageReference.optional().describe("The Arc image. The default is the operator's --arc-image."),
  resources: resourceRequirements
    .optional()
    .describe(
      "The requests and limits of each Arc container. The query engine's memory and threads follow from the limits.",
    ),
  storage: storage.optional(),
  ingest: ingest.optional(),
  compaction: compaction.optional(),
  cluster: cluster.optional(),
  tls: z
    .object({
      secretName: objectName
        .optional()
        .describe(
          'A Secret with tls.crt, tls.key and optionally ca.crt. Without it, the operator generates a certificate.',
        ),
    })
    .optional()
    .describe('Serves HTTPS in place of HTTP.'),
  networkPolicy: z
    .object({
      from: z
        .array(z.looseObject({}))
        .optional()
        .describe('Additional allowed sources, as in the from of a NetworkPolicy ingress rule.'),
    })
    .optional()
    .describe(
      "Creates a NetworkPolicy that allows traffic only from this namespace, the operator's, those in access, and the sources in from.",
    ),
  serviceAccountName: objectName.optional().describe('A service account of your own, for workload identity.'),
  pod: podOverrides.optional(),
  restore: restore.optional(),
  stopped: z
    .boolean()
    .optional()
    .describe('Stops Arc and keeps everything, so that its volume can be copied.'),
};

const usesBackend = (self: string, backend: string): string =>
  `(has(${self}.storage) && has(${self}.storage.${backend}))`;

export const spec = z
  .object({
    ...ofManagedArc,
    external: external.optional(),
    metrics: z
      .object({ database: arcReference.shape.database })
      .optional()
      .describe("Stores Arc's own counters and volume usage in the table samples, for the Arc dashboard."),
    access: z
      .array(grant)
      .max(64)
      .optional()
      .describe(
        'The permissions that other namespaces are granted. Resources in the same namespace, and cluster-scoped ones, have all permissions.',
      ),
  })
  .meta(
    rules(
      {
        rule: `!has(self.external) || !(${Object.keys(ofManagedArc)
          .map((field) => `has(self.${field})`)
          .join(' || ')})`,
        message:
          'the operator does not run an external Arc: give only external and access, and perhaps metrics',
      },
      {
        rule: `!has(self.cluster) || ${usesBackend('self', 's3')} || ${usesBackend('self', 'azure')}`,
        message: 'a cluster needs shared storage: give storage.s3 or storage.azure',
      },
      {
        rule: `!has(self.cluster) || !${usesBackend('self', 'existingClaim')}`,
        message: 'each node of a cluster needs its own PersistentVolumeClaim: remove storage.existingClaim',
      },
      {
        rule: `!has(self.restore) || !(${usesBackend('self', 's3')} || ${usesBackend('self', 'azure')})`,
        message: 'a backup restores to a volume: remove storage.s3 and storage.azure',
      },
      {
        rule: '!has(self.restore) || has(oldSelf.restore)',
        message: 'a restore never overwrites data: create a new Arc with it',
      },
      {
        rule: 'has(self.external) == has(oldSelf.external) && has(self.cluster) == has(oldSelf.cluster)',
        message: 'an Arc cannot change between standalone, cluster and external: create another',
      },
      {
        rule: ['s3', 'azure', 'existingClaim']
          .map((backend) => `${usesBackend('self', backend)} == ${usesBackend('oldSelf', backend)}`)
          .join(' && '),
        message:
          'the kind of storage cannot change, because the data would be left behind: create another Arc',
      },
    ),
  )
  .superRefine(({ pod }, context) => {
    for (const [index, { name }] of (pod?.env ?? []).entries()) {
      const message = refusalOfVariable(name);
      if (message) context.addIssue({ code: 'custom', path: ['pod', 'env', index], message });
    }
  });

export const status = z.object({
  mode: z
    .enum(['Standalone', 'Cluster', 'External'])
    .describe('Whether Arc runs standalone, as a cluster, or externally.'),
  endpoints: z
    .object({
      write: z.string().describe('The base URL for writes.'),
      query: z.string().describe('The base URL for queries. In a cluster it routes to the readers.'),
    })
    .describe('Where clients reach it.'),
  adminSecret: z.string().describe('The Secret that holds the admin token.'),
  adminRecoveryTime: timeField.describe('When Arc was last restarted to replace a lost admin token.'),
  volume: volumeStatus,
  flushes: flushStatus,
  restore: restoreReport,
  restoreFailure: jobFailure.describe('The latest attempt to restore, if it failed.'),
});

export type ArcSpec = z.infer<typeof spec>;
export type ArcStatus = z.infer<typeof status>;
export type Arc = Resource<ArcSpec, ArcStatus>;
