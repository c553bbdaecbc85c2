// Decides which sidecars a pod gets. A pod is never rejected: at worst it gets a warning and no sidecar.
import { parseBoolean } from '../base/flags.ts';
import type { ClassProblem } from '../telegraf/class.ts';
import * as names from '../telegraf/names.ts';
import { warnOfUnknownKeys } from './annotations/keys.ts';
import { containersOf } from './annotations/mounts.ts';
import { Annotations, ownAnnotations, quote, type Values } from './annotations/reader.ts';
import { defaultsOf, findClasses } from './choose-classes.ts';
import { buildSidecar, withSidecars, type SidecarParts, type SidecarPlan } from './container.ts';
import { findSecretProblem, fitResources, type NamespaceLimits } from './limits/index.ts';
import { findPortClashes } from './ports.ts';
import { classNamesFor, checkAnnotationCount, renderInputOf, renderSidecar } from './render-input.ts';
import type { PodDraft, RenderEnvironment, Sidecar } from './render-input.ts';
import { nextSuffix, secretNameFor } from './secret.ts';
import type { SidecarSettings } from './settings.ts';

export interface Injection extends SidecarParts, Sidecar {
  /** What its Secret will hold. */
  data: Record<string, string>;
}

export interface Decision {
  injections: Injection[];
  /** The labels that the pod gains with them. */
  labels: Record<string, string>;
  /** Why injection was skipped. This is not an error. */
  skip?: string;
  /** Why a requested sidecar could not be injected. */
  problems: string[];
  /** Mistakes that were worked around. */
  warnings: string[];
  /** How a sidecar's resources were changed to fit the namespace. */
  adjustments: string[];
}

export interface DecisionEnvironment extends RenderEnvironment {
  /** The last characters of a Secret's name. By default they never repeat. */
  suffix?: () => string;
  /** Absent where there is no cluster to ask. */
  limits?: (namespace: string) => NamespaceLimits | undefined;
}

type Metadata = PodDraft['metadata'];

function asksForIstio({ annotations }: Metadata, { istio }: SidecarSettings): boolean {
  return istio !== undefined && annotations?.[names.ISTIO_STATUS_ANNOTATION] !== undefined;
}

function reasonToSkip(
  metadata: Metadata,
  own: Values | undefined,
  settings: SidecarSettings,
): string | undefined {
  if (!own && !asksForIstio(metadata, settings))
    return `it has no annotation that starts with ${names.ANNOTATION_PREFIX}`;
  if (metadata.labels?.[names.IGNORE_LABEL] !== undefined) return `it has the label ${names.IGNORE_LABEL}`;
  const isDeclined = parseBoolean(own?.inject?.trim() ?? '') === false;
  return isDeclined ? `it opts out with ${names.ANNOTATION_PREFIX}inject` : undefined;
}

/** Whether the pod requests a sidecar. Injection may still fail. */
export function wantsSidecar(metadata: Metadata, settings: SidecarSettings): boolean {
  return reasonToSkip(metadata, ownAnnotations(metadata.annotations), settings) === undefined;
}

export function decide(pod: PodDraft, namespace: string, environment: DecisionEnvironment): Decision {
  const own = ownAnnotations(pod.metadata.annotations);
  const decision: Decision = { injections: [], labels: {}, problems: [], warnings: [], adjustments: [] };
  const skip = reasonToSkip(pod.metadata, own, environment.settings);
  if (skip) return { ...decision, skip };

  const plans = planSidecars(pod, own, environment);
  if (plans.length === 0 && pod.metadata.labels?.[names.INJECTED_LABEL]) {
    return { ...decision, skip: 'it has its sidecar already' };
  }
  const blocker = findBlocker(pod, own ?? {}, plans);
  if (blocker) return { ...decision, problems: [blocker] };

  for (const plan of plans) {
    const built = inject({ pod, namespace, own: own ?? {}, plan }, environment, decision.warnings);
    const injection = fit(built, pod, environment.limits?.(namespace), decision);
    if ('problem' in injection) {
      decision.problems.push(injection.problem);
      continue;
    }
    decision.injections.push(injection);
    decision.labels[names.INJECTED_LABEL] = 'true';
    if (plan.name === names.SIDECAR_CONTAINER) decision.labels[names.SECRET_NAME_LABEL] = plan.secretName;
  }
  return { ...decision, warnings: [...new Set(decision.warnings)] };
}

/** The sidecars that the pod asks for and does not have yet. The API server may call the webhook twice. */
function planSidecars(
  { metadata, spec }: PodDraft,
  own: Values | undefined,
  { settings, suffix = nextSuffix }: DecisionEnvironment,
): SidecarPlan[] {
  const podName = metadata.name || (metadata.generateName ?? '');
  const lacks = (name: string): boolean => !containersOf(spec).some((container) => container.name === name);
  const plans: SidecarPlan[] = [];
  if (own && lacks(names.SIDECAR_CONTAINER)) {
    const secretName = secretNameFor(settings.secretPrefix, podName, suffix());
    plans.push({ name: names.SIDECAR_CONTAINER, secretName, defaults: settings });
  }
  if (settings.istio && asksForIstio(metadata, settings) && lacks(names.ISTIO_CONTAINER)) {
    const secretName = secretNameFor(names.ISTIO_SECRET_PREFIX, podName, suffix());
    plans.push({ name: names.ISTIO_CONTAINER, secretName, defaults: settings.istio });
  }
  return plans;
}

function findBlocker(pod: PodDraft, own: Values, plans: readonly SidecarPlan[]): string | undefined {
  const optOut = `set ${names.ANNOTATION_PREFIX}inject to "false"`;
  const choice = own.inject?.trim();
  if (choice && parseBoolean(choice) === undefined) {
    return `${names.ANNOTATION_PREFIX}inject is ${quote(choice)}; write "true" or "false"`;
  }
  if (plans.length === 0) return `the pod has a container of the sidecar's name; rename it, or ${optOut}`;
  if (isForWindows(pod)) return `the sidecar cannot run in a Windows pod; ${optOut}`;
  if (pod.metadata.annotations?.['kubernetes.io/config.mirror'] !== undefined) {
    return `a static pod cannot mount the sidecar's Secret; ${optOut}`;
  }
  return checkAnnotationCount(own)?.problem;
}

function isForWindows({ spec }: PodDraft): boolean {
  return (
    (spec.os?.name ?? spec.nodeSelector?.['kubernetes.io/os']) === 'windows' ||
    [spec, ...containersOf(spec)].some(({ securityContext }) => securityContext?.windowsOptions?.hostProcess)
  );
}

function inject(
  { pod, namespace, own, plan }: { pod: PodDraft; namespace: string; own: Values; plan: SidecarPlan },
  environment: RenderEnvironment,
  warnings: string[],
): Injection | ClassProblem {
  const { settings } = environment;
  const isMain = plan.name === names.SIDECAR_CONTAINER;
  const classes = findClasses(classNamesFor(plan.name, own, settings), namespace, environment.classes);
  const annotations = new Annotations(
    own,
    isMain && !('problem' in classes) ? defaultsOf(classes) : undefined,
  );
  // This runs even if no class was found, because a misspelt `class` annotation is a likely cause.
  if (isMain) warnOfUnknownKeys(annotations);
  const parts = buildSidecar(plan, pod, annotations, settings);
  warnings.push(...annotations.warnings);

  // At admission the command can still change, so it gets whichever flags the config needs.
  const renderInput = { ...renderInputOf(pod, parts.container, settings, own), isNonStrict: true };
  const sidecar = { secretName: plan.secretName, renderInput };
  const rendered = renderSidecar(sidecar, namespace, environment);
  if ('problem' in rendered) return isMain ? rendered : { problem: `for Istio, ${rendered.problem}` };
  parts.container.command.push(...rendered.flags);
  warnings.push(
    ...rendered.warnings,
    ...findPortClashes(pod.spec, rendered.classes, isMain ? annotations : undefined),
  );
  return { ...parts, ...sidecar, data: rendered.data };
}

function fit(
  injection: Injection | ClassProblem,
  { spec }: PodDraft,
  limits: NamespaceLimits | undefined,
  { injections: earlier, adjustments }: Decision,
): Injection | ClassProblem {
  if (!limits || 'problem' in injection) return injection;
  const { container } = injection;
  const fitted =
    findSecretProblem(limits, earlier.length + 1) ??
    fitResources(container.resources ?? {}, withSidecars(spec, earlier), limits);
  if ('problem' in fitted) return fitted;
  adjustments.push(...fitted.changes);
  return { ...injection, container: { ...container, resources: fitted.resources } };
}
