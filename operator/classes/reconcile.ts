import { arcToken } from '../arc/token/schema.ts';
import { SECOND } from '../base/time.ts';
import { Stalled, Waiting, type NotReady } from '../kube/conditions.ts';
import { secrets } from '../kube/types.ts';
import type { Agents, RolloutProgress } from '../runtime/agents.ts';
import type { Reconciler } from '../runtime/controller.ts';
import type { Pass } from '../runtime/pass.ts';
import { classFromResource } from './convert.ts';
import { gatherValues, type Gathered } from './gather.ts';
import type { ClassSpec, ClassStatus } from './schema.ts';
import { buildValuesSecret, readValuesSecret, valuesFor, valuesSecretOf } from './values.ts';

type ClassPass = Pass<ClassSpec, ClassStatus>;
type ClassReconciler = Reconciler<ClassSpec, ClassStatus>;

const OWNS = [arcToken, secrets];

export function classReconciler(agents: Agents): ClassReconciler {
  return { owns: OWNS, reconcile: (pass) => reconcile(pass, agents) };
}

async function reconcile(pass: ClassPass, agents: Agents): Promise<string> {
  const { values, obstacles } = await storeValues(pass);
  const latest = classFromResource(pass.resource, values, pass.installation.namespace);
  const usage = agents.usage(latest.id);
  // For a moment after a change, the usage still tells of the revision before.
  const rollout = pass.status.current.revision === latest.revision ? usage?.rollout : undefined;
  pass.status.set({ revision: latest.revision });
  if (usage) pass.status.set({ pods: usage.pods, upToDate: usage.upToDate, rollout: usage.rollout.phase });

  const [obstacle] = [...obstacles.filter(({ state }) => state === 'stalled'), ...obstacles];
  // A token that the class may no longer have ends at once.
  if (obstacle?.state === 'stalled') await pass.prune();
  if (obstacle && rollout?.phase !== 'RolledBack') throw obstacle;
  // Any other lasts until the pass succeeds, because pods that await the change still write with it.
  if (agents.stable(latest).revision !== latest.revision) throw unfinished(pass, rollout);
  return 'Pods can use this class.';
}

function unfinished(pass: ClassPass, rollout: RolloutProgress | undefined): NotReady {
  if (rollout?.phase === 'RolledBack') return new Stalled('RolledBack', rollout.message);
  if (rollout?.phase === 'Paused') return new Waiting('RolloutPaused', rollout.message);
  if (rollout?.phase === 'Progressing') return new Waiting('RollingOut', rollout.message);
  pass.recheckAfter(SECOND);
  return new Waiting('RollingOut', 'The change is about to be rolled out.');
}

/** For a kind that the administrator has switched off. Its classes lose their tokens. */
export const switchedOffReconciler: ClassReconciler = {
  owns: OWNS,
  async reconcile(pass) {
    await pass.prune();
    pass.status.set({ revision: undefined, pods: undefined, upToDate: undefined, rollout: undefined });
    throw new Stalled(
      'NamespaceClassesDisabled',
      'The operator runs with --disable-namespace-classes, so no pod uses this class. Ask for a ClusterTelegrafClass.',
    );
  },
};

async function storeValues(pass: ClassPass): Promise<Gathered> {
  const { metadata, spec } = pass.resource;
  if (!spec.arc && !spec.secrets?.length) return { values: {}, obstacles: [] };
  const target = valuesSecretOf(metadata, pass.installation.namespace);
  const stored = await pass.client.get(secrets, target);
  const gathered = await gatherValues(pass, valuesFor(metadata.uid, stored && readValuesSecret(stored)));
  await pass.apply(buildValuesSecret(target, gathered.values));
  return gathered;
}
