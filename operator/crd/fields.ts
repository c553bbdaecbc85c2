// Fields that several kinds share, so that they are spelled and checked the same way in each.
import * as z from 'zod';
import { parseDuration } from '../base/duration.ts';
import { parseQuantity } from '../base/quantity.ts';
import { namespaceName, objectName } from './name-fields.ts';

export { namespaceName, objectName };

/** For `.meta()`: CEL that the API server enforces, even while the operator is down. */
export function rules(...list: { rule: string; message: string }[]): z.GlobalMeta {
  return { 'x-kubernetes-validations': list };
}

export const imageReference = z.string().max(512).regex(/^\S+$/, 'must be an image such as name:tag');

/** Stays text; `durationMs` reads it. */
export const duration = z
  .string()
  .max(32)
  .regex(/^(\d+(\.\d+)?(ms|s|m|h|d))+$/, { abort: true, error: 'must be a duration such as 30s, 5m or 7d' })
  .refine((text) => parseDuration(text) !== undefined, { abort: true, error: 'is too long a time' });

export function durationOfAtLeast(shortest: string): z.ZodString {
  return duration.refine(
    (text) => (parseDuration(text) ?? 0) >= (parseDuration(shortest) ?? 0),
    `must be at least ${shortest}`,
  );
}

export const quantity = z
  .union([z.int(), z.string()])
  .meta({ 'x-kubernetes-int-or-string': true })
  .refine((value) => parseQuantity(value) !== undefined, 'must be a quantity such as 250m or 1Gi');

export const stringMap = z.record(z.string(), z.string());

export const timeField = z.string().meta({ format: 'date-time' });

export const secretKeyReference = z.object({
  name: objectName.describe('The name of the Secret.'),
  key: z.string().min(1).max(253).describe('The key in the Secret.'),
});

export const labelSelector = z.object({
  matchLabels: stringMap.optional().describe('Labels that must all match.'),
  matchExpressions: z
    .array(
      z.object({
        key: z.string().describe('The label key.'),
        operator: z
          .enum(['In', 'NotIn', 'Exists', 'DoesNotExist'])
          .describe('How the label is compared with the values.'),
        values: z.array(z.string()).optional().describe('The values, for In and NotIn.'),
      }),
    )
    .optional()
    .describe('Requirements that must all match.'),
});

const amounts = z.record(z.string(), quantity);

export const resourceRequirements = z.object({
  requests: amounts.optional().describe('What the container is guaranteed.'),
  limits: amounts.optional().describe('What the container may use at most.'),
});

/** Part of a pod that the API server checks when the workload is written. */
const passedThrough = z.looseObject({});

/** The `pod` field of every kind that runs a workload. `buildPodTemplate` applies it. */
export const podOverrides = z
  .object({
    labels: stringMap.optional().describe('Extra labels for the pods.'),
    annotations: stringMap.optional().describe('Extra annotations for the pods.'),
    env: z
      .array(
        z.object({
          name: z.string().min(1).describe('The name of the variable.'),
          value: z.string().optional().describe('Its value.'),
          valueFrom: passedThrough.optional().describe('Its source, as in a container.'),
        }),
      )
      .optional()
      .describe('Extra variables for the main container. They win over the generated ones.'),
    nodeSelector: stringMap.optional().describe('The pod spec field of the same name.'),
    tolerations: z.array(passedThrough).optional().describe('The pod spec field of the same name.'),
    affinity: passedThrough.optional().describe('The pod spec field of the same name.'),
    topologySpreadConstraints: z
      .array(passedThrough)
      .optional()
      .describe('The pod spec field of the same name.'),
    priorityClassName: objectName.optional().describe('The pod spec field of the same name.'),
    imagePullSecrets: z
      .array(z.object({ name: objectName.describe('The name of the Secret.') }))
      .optional()
      .describe('The pod spec field of the same name.'),
  })
  .describe('Scheduling, metadata and environment of the pods.');

export type PodOverrides = z.infer<typeof podOverrides>;

/** A hyphen is left out because Arc answers some queries on such a database with no rows. */
export const databaseName = z
  .string()
  .max(64)
  .regex(/^[A-Za-z][A-Za-z0-9_]*$/, 'must start with a letter and hold only letters, digits and _')
  .refine((name) => !['system', 'internal'].includes(name.toLowerCase()), 'is reserved by Arc');

export const arcReference = z
  .object({
    name: objectName.describe('The name of the Arc.'),
    namespace: namespaceName
      .optional()
      .describe(
        "Its namespace. The default is this resource's own, or the operator's for a cluster-scoped kind.",
      ),
    database: databaseName.default('default').describe('The database in it.'),
  })
  .describe('The Arc and the database to use.');

export type ArcReference = z.infer<typeof arcReference>;
