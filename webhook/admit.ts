// Builds the response to one pod AdmissionReview. It always admits the pod, and writes nothing to the cluster.
import * as z from 'zod';
import { messageOf } from '../operator/base/errors.ts';
import { decide, type Decision, type DecisionEnvironment } from '../operator/injection/decide.ts';
import type { PodDraft } from '../operator/injection/render-input.ts';
import type { EventSubject, EventInput } from '../operator/kube/events.ts';
import type { EventReason } from '../operator/kube/reasons/index.ts';
import { controllerOf } from '../operator/kube/workload.ts';
import { buildPatch } from './patch.ts';

export type Outcome = 'injected' | 'skipped' | 'failed';

export interface Admission {
  response: { uid: string; allowed: true; patchType?: 'JSONPatch'; patch?: string; warnings?: string[] };
  outcome: Outcome;
  /** The events to write. A dry run has none. */
  events: EventInput[];
  /** The object that the events are recorded on. Absent when there are none. */
  subject?: EventSubject;
}

export interface AdmissionEnvironment extends DecisionEnvironment {
  /** Called for each pod that is about to be stored. A dry run does not call it. */
  onDecision?: (namespace: string, pod: PodDraft, decision: Decision) => void;
}

/** The API server keeps no more than 4 KiB of warnings. */
const MAX_WARNINGS = 12;

/** The pod itself is not validated: the API server has decoded it, and an unexpected shape only causes a warning. */
export const podReview = z.object({
  request: z.object({
    uid: z.string(),
    operation: z.string().optional(),
    subResource: z.string().optional(),
    namespace: z.string().optional(),
    dryRun: z.boolean().nullish(),
    object: z.unknown().optional(),
  }),
});

export type PodReview = z.infer<typeof podReview>;
type Request = PodReview['request'];

/** Never throws: after an internal error the pod is admitted without a sidecar, with a warning. */
export function admit({ request }: PodReview, environment: AdmissionEnvironment): Admission {
  const response = { uid: request.uid, allowed: true } as const;
  try {
    const pod = newPodIn(request);
    return pod ? admitPod(request, pod, environment) : { response, outcome: 'skipped', events: [] };
  } catch (error) {
    const warnings = [printable(`no Telegraf sidecar: the operator failed on this pod: ${messageOf(error)}`)];
    return { response: { ...response, warnings }, outcome: 'failed', events: [] };
  }
}

/** Containers cannot be added to an existing pod, so only CREATE is handled. */
function newPodIn({ operation, subResource, object }: Request): PodDraft | undefined {
  if (operation !== 'CREATE' || subResource || typeof object !== 'object' || !object) return undefined;
  const { kind = 'Pod', metadata, spec } = object as Partial<PodDraft> & { kind?: string };
  return kind === 'Pod' && metadata && Array.isArray(spec?.containers) ? { metadata, spec } : undefined;
}

function admitPod(request: Request, pod: PodDraft, environment: AdmissionEnvironment): Admission {
  const namespace = request.namespace ?? pod.metadata.namespace ?? 'default';
  const decision = decide(pod, namespace, environment);
  const response: Admission['response'] = { uid: request.uid, allowed: true };
  const isInjected = decision.injections.length > 0;
  if (isInjected) {
    response.patchType = 'JSONPatch';
    response.patch = Buffer.from(JSON.stringify(buildPatch(pod, decision))).toString('base64');
  }
  if (!request.dryRun) environment.onDecision?.(namespace, pod, decision);
  const outcome = decision.problems.length > 0 ? 'failed' : isInjected ? 'injected' : 'skipped';

  const events = bounded([
    ...decision.problems.map((problem) => warning('SidecarNotInjected', `no Telegraf sidecar: ${problem}`)),
    ...decision.adjustments.map((message) => warning('SidecarResourcesAdjusted', message)),
    ...decision.warnings.map((message) => warning('InvalidAnnotation', message)),
  ]);
  if (events.length === 0) return { response, outcome, events };
  response.warnings = events.map(({ message }) => message);
  if (request.dryRun) return { response, outcome, events: [] };
  return { response, outcome, events, subject: subjectOf(pod, namespace) };
}

function warning(reason: EventReason, message: string): EventInput {
  return { type: 'Warning', reason, message: printable(message) };
}

/** The API server drops a warning that has a control character. */
function printable(message: string): string {
  return message
    .slice(0, 1000)
    .toWellFormed()
    .replace(/\p{Cc}/gu, ' ');
}

function bounded(events: EventInput[]): EventInput[] {
  const more = events.length - MAX_WARNINGS;
  if (more <= 0) return events;
  const rest = warning('InvalidAnnotation', `and ${more} more; "telegraf-arc render" lists them all`);
  return [...events.slice(0, MAX_WARNINGS), rest];
}

/** Users never see the admission warnings of a pod that a controller creates, so the events go to its owner. */
function subjectOf({ metadata }: PodDraft, namespace: string): EventSubject {
  const owner = controllerOf(metadata);
  if (owner)
    return { apiVersion: owner.apiVersion, kind: owner.kind, namespace, name: owner.name, uid: owner.uid };
  const name = metadata.name || metadata.generateName?.slice(0, 253).replace(/[-.]+$/, '') || 'unnamed';
  return { apiVersion: 'v1', kind: 'Pod', namespace, name };
}
