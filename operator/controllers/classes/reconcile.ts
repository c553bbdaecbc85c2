import { SECOND } from '../../base/time.ts';
import { arcToken } from '../../crd/arc/token-schema.ts';
import { Stalled, Waiting, type NotReady } from '../../kube/conditions.ts';
import { secrets } from '../../kube/types.ts';
import type { ClassRegistry } from '../../runtime/class-registry.ts';
import type { ClassUsage, ClassUsageStore, RolloutProgress } from '../../runtime/class-usage.ts';
import type { ReconcileContext } from '../../runtime/reconcile-context.ts';
import type { Reconciler } from '../../runtime/reconciler.ts';
import type { TelegrafClass } from '../../telegraf/class.ts';
import { classFromResource } from './convert.ts';
import { resolveValues, type ResolvedValues } from './resolve-values.ts';
import type { ClassStatus } from './schema.ts';
import type { ClassSpec } from './spec.ts';
import { buildValuesSecret, readValuesSecret, valuesFor, valuesSecretOf } from './values.ts';

type ClassContext = ReconcileContext<ClassSpec, ClassStatus>;

const OWNS = [arcToken, secrets];

export function classReconciler(
  classes: ClassRegistry,
  usageStore: ClassUsageStore,
): Reconciler<ClassSpec, ClassStatus, NotReady | undefined> {
  return {
    owns: OWNS,
    async apply(ctx) {
      const { values, blockers } = await storeValues(ctx);
      const latest = classFromResource(ctx.resource, values, ctx.installation.namespace);
      const rollout = reportUsage(ctx, latest, usageStore.get(latest.id));
      const stalled = blockers.find(({ state }) => state === 'stalled');
      const blocker = rollout?.phase === 'RolledBack' ? undefined : (stalled ?? blockers[0]);
      const isRolledOut = classes.stable(latest).revision === latest.revision;
      const notReady = blocker ?? (isRolledOut ? undefined : unfinished(ctx, rollout));
      // Pods that wait for the change still write with the old token. One that is no longer allowed goes immediately.
      if (notReady && !stalled) ctx.postponePruning();
      return notReady;
    },
    observe(_ctx, notReady) {
      if (notReady) throw notReady;
      return 'Pods can use this class.';
    },
  };
}

/** Returns the rollout progress of the latest revision, if that is known yet. */
function reportUsage(
  ctx: ClassContext,
  latest: TelegrafClass,
  usage: ClassUsage | undefined,
): RolloutProgress | undefined {
  // For a moment after a change, the usage is still that of the previous revision.
  const rollout = ctx.status.current.revision === latest.revision ? usage?.rollout : undefined;
  ctx.status.set({ revision: latest.revision });
  if (usage) ctx.status.set({ pods: usage.pods, upToDate: usage.upToDate, rollout: usage.rollout.phase });
  return rollout;
}

function unfinished(ctx: ClassContext, rollout: RolloutProgress | undefined): NotReady {
  if (rollout?.phase === 'RolledBack') return new Stalled('RolledBack', rollout.message);
  if (rollout?.phase === 'Paused') return new Waiting('RolloutPaused', rollout.message);
  if (rollout?.phase === 'Progressing') return new Waiting('RollingOut', rollout.message);
  ctx.requeueAfter(SECOND);
  return new Waiting('RollingOut', 'The change is about to be rolled out.');
}

/** For a kind that the administrator has disabled. It applies nothing, so the tokens of its classes are pruned. */
export const disabledReconciler: Reconciler<ClassSpec, ClassStatus> = {
  owns: OWNS,
  apply: () => Promise.resolve(),
  observe(ctx) {
    ctx.status.set({ revision: undefined, pods: undefined, upToDate: undefined, rollout: undefined });
    throw new Stalled(
      'NamespaceClassesDisabled',
      'The operator runs with --disable-namespace-classes, so no pod uses this class. Ask for a ClusterTelegrafClass.',
    );
  },
};

async function storeValues(ctx: ClassContext): Promise<ResolvedValues> {
  const { metadata, spec } = ctx.resource;
  if (!spec.arc && !spec.secrets?.length) return { values: {}, blockers: [] };
  const target = valuesSecretOf(metadata, ctx.installation.namespace);
  const stored = await ctx.client.get(secrets, target);
  const resolved = await resolveValues(ctx, valuesFor(metadata.uid, stored && readValuesSecret(stored)));
  await ctx.apply(buildValuesSecret(target, resolved.values));
  return resolved;
}
