// Applies a pipeline's event watcher, and checks that it works.
import { Waiting } from '../../kube/conditions.ts';
import { keyOf } from '../../kube/objects.ts';
import { deployments } from '../../kube/types.ts';
import { requireRunning } from '../../runtime/agent/readiness.ts';
import { requestArcAccess } from '../../runtime/arc/access.ts';
import { readOperatorImage } from '../../runtime/operator-image.ts';
import type { ReconcileContext } from '../../runtime/reconcile-context.ts';
import type { Placement } from '../../workloads/agent/plan.ts';
import { buildEventWatcher, type WatcherObjects } from './events-manifests.ts';
import { flushPeriodMs } from './output.ts';
import type { PipelineSpec, PipelineStatus } from './schema.ts';

type PipelineContext = ReconcileContext<PipelineSpec, PipelineStatus>;
type Deployment = WatcherObjects['deployment'];

export type AppliedWatcher = Deployment | 'awaitsToken';

/** The watcher has a token of its own, because it must read the table, and the pods on the nodes must not. */
export async function applyEventWatcher(ctx: PipelineContext, placement: Placement): Promise<AppliedWatcher> {
  const { arc } = ctx.resource.spec;
  const access = await requestArcAccess(ctx, arc, { permissions: ['read', 'write'], purpose: 'events' });
  const { supporting, deployment } = buildEventWatcher(ctx.resource, {
    placement,
    operatorImage: readOperatorImage(ctx.installation.flags),
    arc: { ...access, flushMs: await flushPeriodMs(ctx, arc) },
  });
  // A new pod would see its first token up to a minute late. A running one keeps its backlog meanwhile.
  if (!access.token && !(await ctx.client.get(deployments, deployment.metadata))) return 'awaitsToken';
  await ctx.applyAll(supporting);
  const live = await ctx.apply(deployment);
  return access.token ? live : 'awaitsToken';
}

/** The pod is ready only while it watches the cluster and Arc takes its rows. */
export async function requireStoringEvents(ctx: PipelineContext, watcher: AppliedWatcher): Promise<void> {
  if (watcher === 'awaitsToken')
    throw new Waiting('ArcTokenPending', 'Arc has not yet issued a token for the event watcher.');
  await requireRunning(ctx, watcher).catch((error: unknown) => {
    if (!(error instanceof Waiting)) throw error;
    throw new Waiting(
      'EventWatcherNotReady',
      `Deployment ${keyOf(watcher.metadata)} is starting, or cannot store events. Its pod's log gives the cause.`,
    );
  });
}
