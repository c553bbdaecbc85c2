import type { ArcClient } from '../../../arc-client/index.ts';
import { MINUTE } from '../../../base/time.ts';
import { Stalled } from '../../../kube/conditions.ts';
import type { Reconciler } from '../../../runtime/reconciler.ts';
import {
  connectForJob,
  ensureDefinition,
  removeDefinition,
  requirePrimaryWriter,
} from '../job/definition.ts';
import { definitionOf, hasExclusions, RESULT_TIMEOUT_MS } from './definition.ts';
import { enforceWithExclusions } from './exclusions.ts';
import { Policy } from './policy.ts';
import type { RetentionContext, RetentionSpec, RetentionStatus } from './schema.ts';

/** The policy as Arc stores it. */
interface Defined {
  arc: ArcClient;
  id: number;
  arcSchedules: boolean;
}

export const retentionReconciler: Reconciler<RetentionSpec, RetentionStatus, Defined> = {
  deadlineMs: RESULT_TIMEOUT_MS + MINUTE,
  apply: define,
  observe: runPolicy,
  finalize: (ctx) => removeDefinition(ctx, 'retention'),
};

async function define(ctx: RetentionContext): Promise<Defined> {
  const arc = await connectForJob(ctx, 'retention');
  const arcSchedules = !hasExclusions(ctx.resource.spec) && (await arc.schedulers()).retention;
  ctx.status.set({ scheduler: arcSchedules ? 'Arc' : 'Operator' });
  await ctx.status.save();
  const id = await ensureDefinition(ctx, arc.retention, definitionOf(ctx), await arc.retention.list());
  return { arc, id, arcSchedules };
}

async function runPolicy(ctx: RetentionContext, { arc, id, arcSchedules }: Defined): Promise<string> {
  const { spec } = ctx.resource;
  const policy = new Policy(ctx, arc, id);
  if (spec.suspend || arcSchedules) ctx.status.set({ nextRun: undefined });
  if (spec.suspend) return 'Suspended.';
  await requirePrimaryWriter(ctx, arc);
  if (hasExclusions(spec)) return enforceWithExclusions(ctx, arc, id);
  ctx.status.set({ progress: undefined });
  if (!spec.dryRun) return arcSchedules ? policy.observe() : policy.enforce();
  if (!arcSchedules) return policy.dryRun();
  throw new Stalled(
    'DryRunUnavailable',
    'Arc tries only active policies, and its own scheduler would enforce one. Nothing is deleted until spec.dryRun is removed.',
  );
}
