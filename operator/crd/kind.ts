import * as z from 'zod';
import { API_VERSION } from '../kube/names.ts';
import type { KubeObject } from '../kube/objects.ts';
import type { ResourceType } from '../kube/types.ts';

const conditionSchema = z.object({
  type: z.string().describe('The type of the condition.'),
  status: z.enum(['True', 'False', 'Unknown']).describe('Whether the condition is true.'),
  reason: z.string().describe('The cause, as a machine-readable CamelCase word.'),
  message: z.string().describe('The cause, and the fix if one is needed.'),
  lastTransitionTime: z.string().meta({ format: 'date-time', description: 'When the status last changed.' }),
  observedGeneration: z.int().optional().describe('The generation that it describes.'),
});

export const commonStatus = z.object({
  observedGeneration: z.int().optional().describe('The generation that this status describes.'),
  conditions: z
    .array(conditionSchema)
    .optional()
    .meta({
      description:
        'Ready is the summary. Reconciling means that the operator is waiting or retrying, and Stalled that a user must act.',
      'x-kubernetes-list-type': 'map',
      'x-kubernetes-list-map-keys': ['type'],
    }),
});

export type CommonStatus = z.infer<typeof commonStatus>;

export interface Resource<Spec = unknown, Status = unknown> extends KubeObject {
  spec: Spec;
  status?: Partial<Status> & CommonStatus;
}

/** A stored resource that the schema refuses, as one applied while the webhook was down can be. */
export interface InvalidResource<Status = unknown> extends Resource<undefined, Status> {
  problem: string;
}

export interface PrinterColumn {
  name: string;
  type: 'string' | 'integer' | 'number' | 'boolean' | 'date';
  jsonPath: string;
  /** 1 shows it only with `-o wide`. */
  priority?: 1;
}

export interface KindDefinition<Spec, Status> {
  readonly kind: string;
  readonly plural: string;
  shortNames?: string[];
  readonly namespaced: boolean;
  description: string;
  /**
   * The source of the type, the CRD and the reference. The API server checks its structure and its
   * `rules()`. Refinements run in the validating webhook, and again before each reconcile.
   */
  spec: z.ZodType<Spec>;
  /** The fields beside `conditions` and `observedGeneration`. All are optional. */
  status: z.ZodObject & z.ZodType<Status>;
  /** Shown between Ready and Age. */
  columns: PrinterColumn[];
  /** Settings that are valid but risky. `kubectl apply` prints these, and they become events. */
  warnings?(spec: Spec): string[];
}

/** As a `ResourceType` it reads and writes unchecked specs; `parseResource` checks one. */
export interface Kind<Spec = unknown, Status = unknown>
  extends KindDefinition<Spec, Status>, ResourceType<Resource<unknown, Status>> {}

export type ResourceOf<K> = K extends Kind<infer Spec, infer Status> ? Resource<Spec, Status> : never;

export function defineKind<Spec, Status>(definition: KindDefinition<Spec, Status>): Kind<Spec, Status> {
  return { ...definition, apiVersion: API_VERSION };
}

const MAX_PROBLEMS = 10;

/** Checks the spec and fills in its defaults. */
export function parseResource<Spec, Status>(
  kind: Kind<Spec, Status>,
  stored: Resource<unknown, Status>,
): Resource<Spec, Status> | InvalidResource<Status> {
  const parsed = kind.spec.safeParse(stored.spec ?? {});
  if (parsed.success) return { ...stored, spec: parsed.data };
  const { issues } = parsed.error;
  const problems = issues
    .slice(0, MAX_PROBLEMS)
    .map(({ path, message }) => `${z.core.toDotPath(['spec', ...path])}: ${message}`);
  if (issues.length > MAX_PROBLEMS) problems.push(`and ${issues.length - MAX_PROBLEMS} more`);
  return { ...stored, spec: undefined, problem: problems.join('; ') };
}

export function isValid<Spec, Status>(
  resource: Resource<Spec, Status> | InvalidResource<Status>,
): resource is Resource<Spec, Status> {
  return !('problem' in resource);
}
