import { SECOND } from '../../../base/time.ts';
import { adminTokenRef, endpointsOf } from '../../../crd/arc/names.ts';
import type { ArcSpec, ArcStatus } from '../../../crd/arc/schema.ts';
import { NotReady, Stalled } from '../../../kube/conditions.ts';
import { keyOf } from '../../../kube/objects.ts';
import {
  claims,
  configMaps,
  jobs,
  networkPolicies,
  secrets,
  services,
  statefulSets,
} from '../../../kube/types.ts';
import { openConnection } from '../../../runtime/arc/connection.ts';
import type { ClusterContext } from '../../../runtime/context.ts';
import type { Reconciler } from '../../../runtime/reconciler.ts';
import { sweepTokens } from '../token/sweep.ts';
import type { ArcContext } from './context.ts';
import { applyArc, connectToArc, reachWriters, type AppliedArc } from './managed.ts';
import type { ArcServers } from './storage/flush-guard.ts';
import { StorageMonitor } from './storage/monitor.ts';

const UNREACHABLE = ['ArcUnreachable', 'ArcUnavailable'];
/** No watch event signals the end of these states. For example, a Service routes a moment after its pod is ready. */
const UNWATCHED_WAITS = [...UNREACHABLE, 'SecretNotFound', 'NodesJoining'];
const MIN_RETRY_MS = SECOND / 2;
/** The retry delay is a tenth of the outage so far, up to the resync period. */
const RETRIES_PER_OUTAGE = 10;

export function arcReconciler(
  context: ClusterContext,
  defaultImage: string,
): Reconciler<ArcSpec, ArcStatus, AppliedArc | undefined> {
  const storage = new StorageMonitor(context);
  return {
    owns: [statefulSets, services, configMaps, secrets, claims, networkPolicies, jobs],
    // A NetworkPolicy that the spec has dropped may be the reason why Arc cannot be reached.
    unusedTypes: ({ networkPolicy }) => (networkPolicy ? [] : [networkPolicies]),

    async apply(ctx) {
      const arc = ctx.resource;
      const { write, query } = endpointsOf(arc);
      ctx.status.set({
        mode: modeOf(arc.spec),
        endpoints: { write, query },
        adminSecret: adminTokenRef(arc).name,
      });
      if (arc.spec.external) return undefined;
      return applyArc(ctx, defaultImage)
        .catch((error: unknown) => checkStorageWhileNotReady(ctx, storage, error))
        .catch((error: unknown) => retrySoon(ctx, error));
    },

    async observe(ctx, applied) {
      try {
        const servers = applied
          ? await connectToArc(ctx, applied).catch((error: unknown) =>
              checkStorageWhileNotReady(ctx, storage, error),
            )
          : await reachExternal(ctx);
        // Storage comes first: a query can wait long behind others, and rows are lost meanwhile.
        const failure = await storage.check(ctx, servers);
        try {
          await servers.admin.query('SELECT 1');
          await sweepTokens(ctx, context.caches, servers.admin);
        } catch (error) {
          throw failure ?? error;
        }
        if (failure) throw failure;
      } catch (error) {
        retrySoon(ctx, error);
      }
      return `Arc answers queries at ${endpointsOf(ctx.resource).query}.`;
    },
  };
}

/** Writers go on taking rows while a reader is pending or a Secret is missing, so their storage is still watched. */
async function checkStorageWhileNotReady(
  ctx: ArcContext,
  storage: StorageMonitor,
  error: unknown,
): Promise<never> {
  if (ctx.resource.spec.stopped) storage.forget(keyOf(ctx.resource.metadata));
  if (ctx.resource.spec.stopped || !(error instanceof NotReady) || UNREACHABLE.includes(error.reason))
    throw error;
  const failure = await reachWriters(ctx)
    .then((servers) => servers && storage.check(ctx, servers))
    .catch((other: unknown) => {
      if (!(other instanceof NotReady)) throw other;
    });
  throw failure ?? error;
}

function modeOf({ external, cluster }: ArcSpec): ArcStatus['mode'] {
  if (external) return 'External';
  return cluster ? 'Cluster' : 'Standalone';
}

async function reachExternal(ctx: ArcContext): Promise<ArcServers> {
  const { admin } = await openConnection(ctx, ctx.resource);
  const token = await admin.verify();
  if (token?.permissions.includes('admin')) return { admin, writers: [admin] };
  const { name, key } = adminTokenRef(ctx.resource);
  const problem = token ? 'lacks the admin permission' : 'is not accepted by Arc';
  throw new Stalled('ArcUnauthorized', `The token under "${key}" in Secret ${name} ${problem}. Replace it.`);
}

function retrySoon(ctx: ArcContext, error: unknown): never {
  if (error instanceof NotReady && UNWATCHED_WAITS.includes(error.reason)) {
    const ready = ctx.resource.status?.conditions?.find(({ type }) => type === 'Ready');
    const outageMs = ready?.status === 'False' ? Date.now() - Date.parse(ready.lastTransitionTime) : 0;
    ctx.requeueAfter(Math.max(MIN_RETRY_MS, outageMs / RETRIES_PER_OUTAGE));
  }
  throw error;
}
