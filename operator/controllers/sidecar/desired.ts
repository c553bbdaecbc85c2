// What a sidecar's Secret should hold.
import { findClasses } from '../../injection/choose-classes.ts';
import { buildSidecarSecret, IDLE_DATA, renderSidecar } from '../../injection/render-input.ts';
import type { SidecarSettings } from '../../injection/settings.ts';
import type { Secret } from '../../kube/objects.ts';
import type { ClassRegistry } from '../../runtime/class-registry.ts';
import type { ClassLookup, ClassProblem, TelegrafClass } from '../../telegraf/class.ts';
import { hasRevision, type SidecarState } from './cache.ts';
import { REVISIONS_ANNOTATION, BASELINE_ANNOTATION } from './names.ts';
import { baselineAtWrite } from './rollout/canary.ts';
import type { PendingUpdate } from './rollout/pending-updates.ts';
import type { ClassVersions } from './rollout/versions.ts';
import { unpack, viewOfSecret, type SecretView } from './views.ts';

export interface DesiredSecret {
  secret: Secret;
  /** Why the Secret holds the idle config. That config lets a new pod start, but never replaces a working one. */
  problem?: string;
}

export interface DesiredEnvironment {
  classes: ClassRegistry;
  settings: SidecarSettings;
  versions: Pick<ClassVersions, 'isRejected'>;
}

/** `newImage` is one that the container is about to get. */
export function desiredSecret(
  environment: DesiredEnvironment,
  sidecar: SidecarState,
  update?: PendingUpdate,
  newImage?: string,
): DesiredSecret {
  const { classes, settings } = environment;
  const injected = unpack(sidecar.container);
  injected.renderInput.image = newImage ?? injected.renderInput.image;
  const rendered = renderSidecar(injected, sidecar.pod.namespace, {
    settings,
    classes: classesFor(environment, sidecar, update),
    additions: (agent) => classes.additions(agent),
  });
  if ('problem' in rendered) return idleSecret(sidecar, rendered.problem);
  const secret = buildSidecarSecret(sidecar.pod, injected, rendered.data);
  secret.metadata.annotations = {
    ...secret.metadata.annotations,
    [REVISIONS_ANNOTATION]: rendered.classes.map(({ revision }) => revision).join(),
    ...(update && {
      [BASELINE_ANNOTATION]: JSON.stringify(
        baselineAtWrite(update.baseline, sidecar.container.run, newImage),
      ),
    }),
  };
  return { secret };
}

export function idleSecret({ pod, container }: SidecarState, problem: string): DesiredSecret {
  return { secret: buildSidecarSecret(pod, unpack(container), IDLE_DATA), problem };
}

export function classesOf(
  environment: DesiredEnvironment,
  sidecar: SidecarState,
  update?: PendingUpdate,
): TelegrafClass[] | ClassProblem {
  return findClasses(
    sidecar.container.common.classNames,
    sidecar.pod.namespace,
    classesFor(environment, sidecar, update),
  );
}

/** A sidecar gets the latest version of a class when a rollout reaches it, and keeps it unless it is rolled back. */
function classesFor(
  { classes, versions }: DesiredEnvironment,
  sidecar: SidecarState,
  update?: PendingUpdate,
): ClassLookup {
  return {
    names: (namespace) => classes.names(namespace),
    find(namespace, name) {
      const latest = classes.findLatest(namespace, name);
      if (!latest || 'problem' in latest) return latest;
      const isUpdated = update?.revision === latest.revision || hasRevision(sidecar, latest.revision);
      return isUpdated && !versions.isRejected(latest) ? latest : classes.stable(latest, namespace);
    },
  };
}

export function isUpToDate(stored: SecretView | undefined, desired: Secret): boolean {
  const view = viewOfSecret(desired);
  return stored?.fingerprint === view?.fingerprint && stored?.revisions === view?.revisions;
}
