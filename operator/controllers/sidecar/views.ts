// The cached projections of injected pods and config Secrets. They are small, as there may be 150,000 of each.
import { digest } from '../../base/digest.ts';
import type { RenderInput, Sidecar } from '../../injection/render-input.ts';
import type { Secret } from '../../kube/objects.ts';
import { REVISIONS_ANNOTATION, STATE_ANNOTATION, BASELINE_ANNOTATION } from './names.ts';
import { isLiveKey } from './recovery/last-working.ts';
import type { Run } from './run.ts';

/** Up to this length V8 copies a slice, rather than keep the whole text alive behind it. */
const FINGERPRINT_LENGTH = 12;

export interface SidecarView {
  secretName: string;
  /** The part of the render input that many pods have in common. They share one copy of it. */
  common: Omit<RenderInput, 'annotations' | 'labels'>;
  /** The parts that can differ in every pod. As JSON they take a third of the memory. */
  annotations: string;
  labels: string;
  run: Run;
  /** The pod's annotations that report a fallback. */
  fallbackAnnotations: Record<string, string> | undefined;
}

export interface PodView {
  uid: string;
  /** `Kind/name`. Undefined for a pod without a controller. */
  workload: string | undefined;
  isReady: boolean;
  sidecars: SidecarView[];
}

export interface SecretView {
  podName: string;
  podUid: string;
  fingerprint: string;
  revisions: string | undefined;
  baseline: string | undefined;
  state: string | undefined;
}

export function unpack({ secretName, common, annotations, labels }: SidecarView): Sidecar {
  const parse = (json: string): Record<string, string> => JSON.parse(json) as Record<string, string>;
  return { secretName, renderInput: { ...common, annotations: parse(annotations), labels: parse(labels) } };
}

/** Undefined for a Secret that no pod owns. */
export function viewOfSecret({ metadata, data = {} }: Secret): SecretView | undefined {
  const owner = metadata.ownerReferences?.find(({ kind }) => kind === 'Pod');
  return (
    owner && {
      podName: owner.name,
      podUid: owner.uid,
      fingerprint: digest(
        Object.keys(data)
          .filter(isLiveKey)
          .sort()
          .map((key) => [key, data[key]]),
        FINGERPRINT_LENGTH,
      ),
      revisions: metadata.annotations?.[REVISIONS_ANNOTATION],
      baseline: metadata.annotations?.[BASELINE_ANNOTATION],
      state: metadata.annotations?.[STATE_ANNOTATION],
    }
  );
}
