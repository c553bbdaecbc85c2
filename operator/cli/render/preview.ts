// The pod and Secrets that the webhook and the controller would produce from one pod template.
import { digest } from '../../base/digest.ts';
import { withSidecars } from '../../injection/container.ts';
import { decide, type Decision, type Injection } from '../../injection/decide.ts';
import { findMisplaced } from '../../injection/misplaced.ts';
import { buildSidecarSecret, type PodDraft, type RenderEnvironment } from '../../injection/render-input.ts';
import type { Secret } from '../../kube/objects.ts';
import type { Template } from './templates.ts';

export interface Preview {
  /** The injected pod and its Secrets, or nothing. */
  objects: object[];
  warnings: string[];
  /** Why injection was skipped. This is not an error. */
  note?: string;
}

export function preview(
  { title, namespace, pod, holders }: Template,
  environment: RenderEnvironment,
): Preview {
  // The same input gives the same output, so that it can be kept and compared.
  const decision = decide(pod, namespace, { ...environment, suffix: () => digest(title, 5) });
  const { injections, problems, skip } = decision;
  const warnings = [
    ...problems.map((problem) => `no sidecar: ${problem}`),
    ...findMisplaced(pod.metadata, holders),
    ...decision.warnings,
  ];
  const secrets = injections.map((injection) => readableSecret(pod, namespace, injection));
  return {
    objects: injections.length > 0 ? [injectedPod(pod, decision), ...secrets] : [],
    warnings: warnings.map((warning) => `${title}: ${warning}`),
    note: skip && `${title}: no sidecar: ${skip}`,
  };
}

/** The pod after the webhook's patch. */
export function injectedPod({ metadata, spec }: PodDraft, { injections, labels }: Decision): object {
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { ...metadata, labels: { ...metadata.labels, ...labels } },
    spec: withSidecars(spec, injections),
  };
}

/** It has text in place of base64, and no owner, since a pod that does not exist has no uid. */
function readableSecret({ metadata }: PodDraft, namespace: string, injection: Injection): Secret {
  const name = metadata.name ?? injection.secretName;
  const { data, ...secret } = buildSidecarSecret({ namespace, name, uid: '' }, injection, {});
  return {
    ...secret,
    metadata: { ...secret.metadata, ownerReferences: undefined },
    stringData: injection.data,
  };
}
