import {
  ArcError,
  type ArcClient,
  type RetentionDefinition,
  type RetentionResult,
} from '../../../arc-client/index.ts';
import { MINUTE } from '../../../base/time.ts';
import { definitionName } from '../job/definition.ts';
import type { RetentionContext, RetentionSpec } from './schema.ts';

/** For a run that Arc's history does not record, so its result is available only from the response. */
export const RESULT_TIMEOUT_MS = 3 * MINUTE;

export function hasExclusions({ excludeMeasurements = [] }: RetentionSpec): boolean {
  return excludeMeasurements.length > 0;
}

/** A policy that Arc would get wrong by itself is stored as inactive, so that nothing else can enforce it. */
export function definitionOf(ctx: RetentionContext): RetentionDefinition {
  const { spec } = ctx.resource;
  return {
    name: definitionName(ctx),
    database: spec.arc.database,
    measurement: spec.measurement ?? null,
    retention_days: spec.retentionDays,
    buffer_days: spec.bufferDays,
    is_active: !spec.suspend && !spec.dryRun && !hasExclusions(spec),
  };
}

/** Activates such a policy for one run. Undefined if the run outlasts the wait, and goes on in Arc. */
export async function runInactive(
  ctx: RetentionContext,
  { retention }: ArcClient,
  id: number,
  measurement = ctx.resource.spec.measurement,
): Promise<RetentionResult | undefined> {
  const inactive = definitionOf(ctx);
  await retention.replace(id, { ...inactive, measurement: measurement ?? null, is_active: true });
  return retention
    .execute(id, { dryRun: ctx.resource.spec.dryRun, timeoutMs: RESULT_TIMEOUT_MS })
    .catch((error: unknown) => {
      if (error instanceof ArcError && error.reason === 'ArcSlow') return undefined;
      throw error;
    })
    .finally(() => retention.replace(id, inactive));
}

export function describePolicy({ retentionDays, bufferDays }: RetentionSpec): string {
  return `Rows older than ${retentionDays + bufferDays} days are deleted on schedule.`;
}
