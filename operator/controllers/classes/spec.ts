import * as z from 'zod';
import {
  arcReference,
  imageReference,
  labelSelector,
  namespaceName,
  resourceRequirements,
  secretKeyReference,
  stringMap,
} from '../../crd/fields.ts';
import { statusRules } from '../../telegraf/status-rules/index.ts';

/** A pod's Secret holds the config beside much else, in at most 1 MiB. */
const MAX_CONFIG = 256 * 1024;

const arc = arcReference
  .extend({
    layout: z
      .enum(['Samples', 'Tables'])
      .optional()
      .describe(
        'Samples stores Prometheus, StatsD and OTLP metrics in the one table samples. Tables makes a table for each metric, which suits only a few dozen. Unset means Tables.',
      ),
    fitMetrics: z
      .boolean()
      .default(true)
      .describe(
        'Renames the measurements and fields that Arc would reject, and writes integers as floats. Other outputs get the same metrics.',
      ),
  })
  .describe('Writes to this Arc, with a write-only token that the operator provisions and rotates.');

const prometheus = z
  .object({
    port: z
      .int()
      .min(1024)
      .max(65535)
      .default(9273)
      .describe('The port to listen on. The application must not use it.'),
    path: z
      .string()
      .max(256)
      .regex(/^\/[\w./~-]*$/, 'must be a path such as /metrics')
      .default('/metrics')
      .describe('The URL path of the metrics.'),
  })
  .describe('Serves the metrics for Prometheus to scrape.');

const sidecar = z
  .object({
    image: imageReference.optional().describe('The Telegraf image.'),
    resources: resourceRequirements.optional().describe('CPU and memory of the container.'),
    annotations: stringMap
      .optional()
      .describe('Any other pod annotations, with or without their prefix telegraf.influxdata.com/.'),
  })
  .describe("Defaults for the sidecar. A pod's own annotations win.");

const secretName = z
  .string()
  .max(63)
  .regex(/^\w+$/, 'must hold only letters, digits and _')
  .refine(
    (name) => !/^(arc|heartbeat)_/.test(name),
    'must not start with arc_ or heartbeat_, which are reserved',
  )
  .describe('The config reads the value as "@{operator:NAME}".');

function secretsFrom<Reference extends z.ZodType>(
  reference: Reference,
): z.ZodOptional<z.ZodArray<z.ZodObject<{ name: z.ZodString; secretKeyRef: Reference }>>> {
  return z
    .array(z.object({ name: secretName, secretKeyRef: reference.describe('Where the value comes from.') }))
    .max(32)
    .optional()
    .meta({
      description: "Values from Secrets, for Telegraf's secret options. They change without a reload.",
      'x-kubernetes-list-type': 'map',
      'x-kubernetes-list-map-keys': ['name'],
    });
}

const sharedFields = z.object({
  config: z.string().max(MAX_CONFIG).default('').describe("Telegraf's TOML, kept as it is written."),
  arc: arc.optional(),
  prometheus: prometheus.optional(),
  sidecar: sidecar.optional(),
  statusRules: statusRules.optional(),
  rollout: z
    .object({
      strategy: z
        .enum(['Staged', 'Immediate', 'Paused'])
        .optional()
        .describe(
          "Staged updates pods in waves and rolls back on failure, Immediate updates all of them, and Paused updates none. The default is the operator's --rollout-strategy.",
        ),
      upgradeImages: z
        .boolean()
        .optional()
        .describe(
          'Also applies sidecar.image to running pods, by restarting their sidecars. Their other containers keep running.',
        ),
    })
    .optional()
    .describe('How a change reaches running pods.'),
});

export const namespacedSpec = sharedFields.extend({ secrets: secretsFrom(secretKeyReference) });

export const clusterSpec = sharedFields.extend({
  secrets: secretsFrom(
    secretKeyReference.extend({
      namespace: namespaceName.optional().describe("Its namespace. The default is the operator's."),
    }),
  ),
  namespaceSelector: labelSelector
    .optional()
    .describe('The namespaces that may use the class, and so can read its credentials. The default is all.'),
});

/** The namespaced kind lacks only what would reach beyond its namespace. */
export type ClassSpec = z.infer<typeof clusterSpec>;
