import { SECOND } from '../../base/time.ts';
import { NotReady, Stalled } from '../../kube/conditions.ts';
import { keyOf } from '../../kube/objects.ts';
import { claims, configMaps, networkPolicies, secrets, services, statefulSets } from '../../kube/types.ts';
import type { OperatorContext } from '../../runtime/context.ts';
import type { Reconciler } from '../../runtime/controller.ts';
import { openConnection } from '../connection.ts';
import { adminTokenRef, endpointsOf } from '../names.ts';
import { sweepTokens } from '../token/sweep.ts';
import { reachWriters, runArc } from './managed.ts';
import type { ArcPass, ArcSpec, ArcStatus } from './schema.ts';
import type { ArcServers } from './storage/flush-guard.ts';
import { StorageMonitor } from './storage/monitor.ts';

const UNANSWERED = ['ArcUnreachable', 'ArcUnavailable'];
/** No watch says when these end: a Service routes a moment after its pod is ready, for one. */
const UNWATCHED_WAITS = [...UNANSWERED, 'SecretNotFound', 'NodesJoining'];
const SOONEST_RETRY_MS = SECOND / 2;
/** An outage of ten seconds is probed each second, and so on up to the usual recheck. */
const RETRIES_PER_OUTAGE = 10;

export function arcReconciler(
  context: OperatorContext,
  defaultImage: string,
): Reconciler<ArcSpec, ArcStatus> {
  const storage = new StorageMonitor(context);
  return {
    owns: [statefulSets, services, configMaps, secrets, claims, networkPolicies],
    async reconcile(pass) {
      const arc = pass.resource;
      const { write, query } = endpointsOf(arc);
      pass.status.set({
        mode: modeOf(arc.spec),
        endpoints: { write, query },
        adminSecret: adminTokenRef(arc).name,
      });
      try {
        const servers = arc.spec.external
          ? await reachExternal(pass)
          : await runArc(pass, defaultImage).catch((error: unknown) => guardMeanwhile(pass, storage, error));
        // First, because a query can wait long behind others, and rows are lost meanwhile.
        const failure = await storage.check(pass, servers);
        try {
          await servers.admin.query('SELECT 1');
          await sweepTokens(pass, context.caches, servers.admin);
        } catch (error) {
          throw failure ?? error;
        }
        if (failure) throw failure;
      } catch (error) {
        if (error instanceof NotReady && UNWATCHED_WAITS.includes(error.reason)) retrySoon(pass);
        throw error;
      }
      return `Arc answers queries at ${query}.`;
    },
  };
}

/** Writers go on taking rows while a reader is pending or a Secret is missing, so their storage is still watched. */
async function guardMeanwhile(pass: ArcPass, storage: StorageMonitor, error: unknown): Promise<never> {
  if (pass.resource.spec.stopped) storage.forget(keyOf(pass.resource.metadata));
  if (pass.resource.spec.stopped || !(error instanceof NotReady) || UNANSWERED.includes(error.reason))
    throw error;
  const failure = await reachWriters(pass)
    .then((servers) => servers && storage.check(pass, servers))
    .catch((other: unknown) => {
      if (!(other instanceof NotReady)) throw other;
    });
  throw failure ?? error;
}

function modeOf({ external, cluster }: ArcSpec): ArcStatus['mode'] {
  if (external) return 'External';
  return cluster ? 'Cluster' : 'Standalone';
}

async function reachExternal(pass: ArcPass): Promise<ArcServers> {
  const { admin } = await openConnection(pass, pass.resource);
  const token = await admin.verify();
  if (token?.permissions.includes('admin')) return { admin, writers: [admin] };
  const { name, key } = adminTokenRef(pass.resource);
  const problem = token ? 'lacks the admin permission' : 'is not accepted by Arc';
  throw new Stalled('ArcUnauthorized', `The token under "${key}" in Secret ${name} ${problem}. Replace it.`);
}

function retrySoon(pass: ArcPass): void {
  const ready = pass.resource.status?.conditions?.find(({ type }) => type === 'Ready');
  const outageMs = ready?.status === 'False' ? Date.now() - Date.parse(ready.lastTransitionTime) : 0;
  pass.recheckAfter(Math.max(SOONEST_RETRY_MS, outageMs / RETRIES_PER_OUTAGE));
}
