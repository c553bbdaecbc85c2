// What a sidecar's Secret should hold.
import { findClasses } from '../../injection/choose-classes.ts';
import { buildSidecarSecret, IDLE_DATA, renderSidecar } from '../../injection/render-input.ts';
import type { SidecarSettings } from '../../injection/settings.ts';
import type { Secret } from '../../kube/objects.ts';
import type { ClassRegistry } from '../../runtime/class-registry.ts';
import type { ClassLookup, ClassProblem, TelegrafClass } from '../../telegraf/class.ts';
import { hasRevision, type SidecarState } from './cache.ts';
import { REVISIONS_ANNOTATION, TRIAL_ANNOTATION } from './names.ts';
import { startTrial } from './rollout/canary.ts';
import type { PendingUpdate } from './rollout/pending-updates.ts';
import type { ClassVersions } from './rollout/versions.ts';
import { unpack, viewOfSecret, type SecretView } from './views.ts';

export interface DesiredSecret {
  secret: Secret;
  /** Why the Secret is a harmless one. That lets a new pod start, but never replaces a working config. */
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
  instance: SidecarState,
  offer?: PendingUpdate,
  newImage?: string,
): DesiredSecret {
  const { classes, settings } = environment;
  const sidecar = unpack(instance.sidecar);
  sidecar.renderInput.image = newImage ?? sidecar.renderInput.image;
  const rendered = renderSidecar(sidecar, instance.pod.namespace, {
    settings,
    classes: classesFor(environment, instance, offer),
    additions: (agent) => classes.additions(agent),
  });
  if ('problem' in rendered) return harmlessSecret(instance, rendered.problem);
  const secret = buildSidecarSecret(instance.pod, sidecar, rendered.data);
  secret.metadata.annotations = {
    ...secret.metadata.annotations,
    [REVISIONS_ANNOTATION]: rendered.classes.map(({ revision }) => revision).join(),
    ...(offer && {
      [TRIAL_ANNOTATION]: JSON.stringify(startTrial(offer.trial, instance.sidecar.run, newImage)),
    }),
  };
  return { secret };
}

export function harmlessSecret({ pod, sidecar }: SidecarState, problem: string): DesiredSecret {
  return { secret: buildSidecarSecret(pod, unpack(sidecar), IDLE_DATA), problem };
}

export function classesOf(
  environment: DesiredEnvironment,
  instance: SidecarState,
  offer?: PendingUpdate,
): TelegrafClass[] | ClassProblem {
  return findClasses(
    instance.sidecar.common.classNames,
    instance.pod.namespace,
    classesFor(environment, instance, offer),
  );
}

/** A sidecar gets the newest version of a class when a rollout offers it, and keeps it unless it fails. */
function classesFor(
  { classes, versions }: DesiredEnvironment,
  instance: SidecarState,
  offer?: PendingUpdate,
): ClassLookup {
  return {
    names: (namespace) => classes.names(namespace),
    find(namespace, name) {
      const latest = classes.findLatest(namespace, name);
      if (!latest || 'problem' in latest) return latest;
      const isReached = offer?.revision === latest.revision || hasRevision(instance, latest.revision);
      return isReached && !versions.isRejected(latest) ? latest : classes.stable(latest, namespace);
    },
  };
}

export function isUpToDate(stored: SecretView | undefined, wanted: Secret): boolean {
  const view = viewOfSecret(wanted);
  return stored?.fingerprint === view?.fingerprint && stored?.revisions === view?.revisions;
}
