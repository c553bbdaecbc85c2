// What a sidecar's Secret should hold.
import type { Secret } from '../kube/objects.ts';
import type { Agents } from '../runtime/agents.ts';
import { findClasses } from '../telegraf/choose-classes.ts';
import type { ClassLookup, ClassProblem, TelegrafClass } from '../telegraf/class.ts';
import { buildSidecarSecret, HARMLESS_DATA, renderSidecar } from '../telegraf/recipe.ts';
import type { SidecarSettings } from '../telegraf/settings.ts';
import { hasRevision, type Member } from './fleet.ts';
import { REVISIONS_ANNOTATION, TRIAL_ANNOTATION } from './names.ts';
import type { Offer } from './rollout/offers.ts';
import { startTrial } from './rollout/trial.ts';
import type { ClassVersions } from './rollout/versions.ts';
import { unpack, viewOfSecret, type SecretView } from './views.ts';

export interface Wanted {
  secret: Secret;
  /** Why the Secret is a harmless one. That lets a new pod start, but never replaces a working config. */
  problem?: string;
}

export interface WantedEnvironment {
  agents: Agents;
  settings: SidecarSettings;
  versions: Pick<ClassVersions, 'isRejected'>;
}

/** `newImage` is one that the container is about to get. */
export function wantedSecret(
  environment: WantedEnvironment,
  member: Member,
  offer?: Offer,
  newImage?: string,
): Wanted {
  const { agents, settings } = environment;
  const sidecar = unpack(member.sidecar);
  sidecar.recipe.image = newImage ?? sidecar.recipe.image;
  const rendered = renderSidecar(sidecar, member.pod.namespace, {
    settings,
    classes: classesFor(environment, member, offer),
    additions: (agent) => agents.additions(agent),
  });
  if ('problem' in rendered) return harmlessSecret(member, rendered.problem);
  const secret = buildSidecarSecret(member.pod, sidecar, rendered.data);
  secret.metadata.annotations = {
    ...secret.metadata.annotations,
    [REVISIONS_ANNOTATION]: rendered.classes.map(({ revision }) => revision).join(),
    ...(offer && {
      [TRIAL_ANNOTATION]: JSON.stringify(startTrial(offer.trial, member.sidecar.run, newImage)),
    }),
  };
  return { secret };
}

export function harmlessSecret({ pod, sidecar }: Member, problem: string): Wanted {
  return { secret: buildSidecarSecret(pod, unpack(sidecar), HARMLESS_DATA), problem };
}

export function classesOf(
  environment: WantedEnvironment,
  member: Member,
  offer?: Offer,
): TelegrafClass[] | ClassProblem {
  return findClasses(
    member.sidecar.common.classNames,
    member.pod.namespace,
    classesFor(environment, member, offer),
  );
}

/** A sidecar gets the newest version of a class when a rollout offers it, and keeps it unless it fails. */
function classesFor({ agents, versions }: WantedEnvironment, member: Member, offer?: Offer): ClassLookup {
  return {
    names: (namespace) => agents.names(namespace),
    find(namespace, name) {
      const latest = agents.findLatest(namespace, name);
      if (!latest || 'problem' in latest) return latest;
      const isReached = offer?.revision === latest.revision || hasRevision(member, latest.revision);
      return isReached && !versions.isRejected(latest) ? latest : agents.stable(latest, namespace);
    },
  };
}

export function isUpToDate(stored: SecretView | undefined, wanted: Secret): boolean {
  const view = viewOfSecret(wanted);
  return stored?.fingerprint === view?.fingerprint && stored?.revisions === view?.revisions;
}
