// Fills the volume of a new Arc from a backup, before its StatefulSet exists.
import { restoreReport } from '../../../crd/arc/backup-schema.ts';
import { nodeOf } from '../../../crd/arc/names.ts';
import { Waiting } from '../../../kube/conditions.ts';
import { statefulSets } from '../../../kube/types.ts';
import { JobRunner, retryTime } from '../../../runtime/backup/job-runner.ts';
import type { ArcContext } from './context.ts';

/** Throws until Arc may start. The Job is pruned after that. */
export async function requireRestored(ctx: ArcContext): Promise<void> {
  const arc = ctx.resource;
  const { restore } = arc.spec;
  if (!restore || ctx.status.current.restore || (await hasStarted(ctx))) {
    ctx.status.set({ restoreFailure: undefined });
    return;
  }
  const { source: repository, snapshot } = restore;
  const runner = new JobRunner(
    ctx,
    { action: 'restore', owner: arc.metadata, arc, repository, flags: { snapshot }, options: restore },
    restoreReport,
  );
  const state = await runner.observe(ctx.status.current.restoreFailure);
  if (state.phase === 'succeeded') {
    ctx.status.set({ restore: state.report, restoreFailure: undefined });
    await ctx.status.save();
    const message = `Restored backup ${state.report.snapshot}, taken at ${state.report.snapshotTime}.`;
    ctx.event({ type: 'Normal', reason: 'Restored', message });
    return;
  }
  if (state.phase === 'failed') {
    ctx.status.set({ restoreFailure: state.failure });
    await ctx.status.save();
    await runner.remove();
  }
  const failure = ctx.status.current.restoreFailure;
  if (state.phase === 'absent' && (!failure || retryTime(failure, arc.metadata.generation) <= Date.now())) {
    await runner.requireInputs();
    await runner.start(Date.now());
  } else if (failure && ['absent', 'failed'].includes(state.phase)) {
    throw new Waiting('RestoreFailed', `The restore failed. ${failure.message}`);
  }
  if (state.phase === 'running' && state.obstacle) throw new Waiting('JobNotStarting', state.obstacle);
  throw new Waiting('Restoring', `Job ${runner.name} is restoring the volume.`);
}

/** For an Arc that has lost its status. A deleted Arc of the same name can still have its StatefulSet. */
async function hasStarted({ client, resource: { metadata } }: ArcContext): Promise<boolean> {
  const { name } = nodeOf(metadata, 'standalone');
  const workload = await client.get(statefulSets, { namespace: metadata.namespace, name });
  return workload?.metadata.ownerReferences?.some(({ uid }) => uid === metadata.uid) ?? false;
}
