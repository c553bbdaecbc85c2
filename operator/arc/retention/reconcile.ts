import { MINUTE } from '../../base/time.ts';
import { Stalled } from '../../kube/conditions.ts';
import type { Reconciler } from '../../runtime/controller.ts';
import { connectForJob, ensureDefinition, removeDefinition } from '../job/definition.ts';
import { definitionOf, hasExclusions, RESULT_TIMEOUT_MS } from './definition.ts';
import { enforceWithExclusions } from './exclusions.ts';
import { Policy } from './policy.ts';
import type { RetentionPass, RetentionSpec, RetentionStatus } from './schema.ts';

export const retentionReconciler: Reconciler<RetentionSpec, RetentionStatus> = {
  deadlineMs: RESULT_TIMEOUT_MS + MINUTE,
  reconcile,
  finalize: (pass) => removeDefinition(pass, 'retention'),
};

async function reconcile(pass: RetentionPass): Promise<string> {
  const { spec } = pass.resource;
  const arc = await connectForJob(pass, 'retention');
  const arcSchedules = !hasExclusions(spec) && (await arc.schedulers()).retention;
  pass.status.set({ scheduler: arcSchedules ? 'Arc' : 'Operator' });
  await pass.status.save();
  const id = await ensureDefinition(pass, arc.retention, definitionOf(pass), await arc.retention.list());
  const policy = new Policy(pass, arc, id);

  if (spec.suspend || arcSchedules) pass.status.set({ nextRun: undefined });
  if (spec.suspend) return 'Suspended.';
  if (hasExclusions(spec)) return enforceWithExclusions(pass, arc, id);
  pass.status.set({ progress: undefined });
  if (!spec.dryRun) return arcSchedules ? policy.observe() : policy.enforce();
  if (!arcSchedules) return policy.rehearse();
  throw new Stalled(
    'DryRunUnavailable',
    'Arc tries only active policies, and its own scheduler would enforce one. Nothing is deleted until spec.dryRun is removed.',
  );
}
