import { Interner } from '../../base/interner.ts';
import { sidecarsOf } from '../../injection/render-input.ts';
import type { SidecarSettings } from '../../injection/settings.ts';
import type { Cache } from '../../kube/cache.ts';
import { isReady } from '../../kube/conditions.ts';
import { isLive, keyOf, nameOf, type ObjectName, type Pod } from '../../kube/objects.ts';
import { pods, secrets } from '../../kube/types.ts';
import { controllerOf, workloadOf } from '../../kube/workload.ts';
import type { Caches } from '../../runtime/caches.ts';
import {
  imageFallbackAnnotation,
  INJECTED_LABEL,
  POD_LABEL,
  suspendedAnnotation,
} from '../../telegraf/names.ts';
import { exitsPastLimit, readState } from './recovery/state.ts';
import { runOf } from './run.ts';
import { viewOfSecret, type PodView, type SecretView, type SidecarView } from './views.ts';

/** Short, because a new pod waits for as long as a dead connection goes unnoticed. */
const WATCH_SECONDS = 10;

/** One sidecar, with everything that is known about it. */
export interface SidecarState {
  pod: Required<ObjectName> & { uid: string };
  container: SidecarView;
  /** The key of its Secret, which also identifies the sidecar. */
  key: string;
  /** Undefined until a Secret that this pod owns has been seen. */
  secret: SecretView | undefined;
}

/** Every live injected pod, and its Secrets. */
export class SidecarCache {
  readonly pods: Cache<PodView>;
  readonly secrets: Cache<SecretView>;
  readonly synced: Promise<unknown>;

  constructor(caches: Caches, settings: SidecarSettings) {
    const texts = new Interner<string>();
    const commons = new Interner<SidecarView['common']>();
    this.pods = caches.watch(pods, {
      labelSelector: `${INJECTED_LABEL}=true`,
      watchSeconds: WATCH_SECONDS,
      project(pod) {
        if (!isLive(pod)) return undefined;
        const sidecars = sidecarsOf(pod, settings).map(
          ({ secretName, renderInput: { annotations, labels, ...common } }) => ({
            secretName,
            common: commons.share(common),
            annotations: texts.share(JSON.stringify(annotations)),
            labels: texts.share(JSON.stringify(labels)),
            run: runOf(pod, common.containerName),
            fallbackAnnotations: fallbackAnnotationsOf(pod, common.containerName),
          }),
        );
        const { metadata } = pod;
        return {
          uid: metadata.uid ?? '',
          workload: controllerOf(metadata) && texts.share(workloadOf(metadata)),
          isReady: isReady(pod),
          sidecars,
        };
      },
    });
    this.secrets = caches.watch(secrets, {
      labelSelector: POD_LABEL,
      watchSeconds: WATCH_SECONDS,
      project(secret) {
        const view = viewOfSecret(secret);
        if (view?.revisions) view.revisions = texts.share(view.revisions);
        return view;
      },
    });
    this.synced = Promise.all([this.pods.synced, this.secrets.synced]);
  }

  sidecarsOf(podKey: string): SidecarState[] {
    const view = this.pods.items.get(podKey);
    if (!view) return [];
    const { namespace = '', name } = nameOf(podKey);
    return view.sidecars.map((container) => {
      const key = keyOf({ namespace, name: container.secretName });
      const secret = this.secrets.items.get(key);
      const pod = { namespace, name, uid: view.uid };
      return { pod, container, key, secret: secret?.podUid === view.uid ? secret : undefined };
    });
  }

  countSuspended(): number {
    const isSuspended = ([key, { podName, state }]: [string, SecretView]): boolean =>
      readState(state).suspension !== undefined &&
      this.pods.items.has(keyOf({ ...nameOf(key), name: podName }));
    return this.secrets.items.entries().filter(isSuspended).toArray().length;
  }

  /** The keys of the pods that name this class, or of all pods. */
  *podsUsing(className?: string): Generator<string> {
    for (const [key, { sidecars }] of this.pods.items) {
      if (className === undefined || sidecars.some(({ common }) => common.classNames.includes(className))) {
        yield key;
      }
    }
  }
}

export function hasRevision({ secret }: SidecarState, revision: string): boolean {
  return secret?.revisions?.includes(revision) ?? false;
}

/** Whether the sidecar keeps its pod from becoming ready. */
export function needsRecovery({ container: { run }, secret }: SidecarState): boolean {
  return run.pullError !== undefined || exitsPastLimit(run, readState(secret?.state)) !== undefined;
}

/** Whether the sidecar runs another config or image than its classes ask for. */
export function isOnFallback({ secret }: SidecarState): boolean {
  const { suspension, failedImage } = readState(secret?.state);
  return (suspension ?? failedImage) !== undefined;
}

function fallbackAnnotationsOf(
  { metadata: { annotations = {} } }: Pod,
  container: string,
): SidecarView['fallbackAnnotations'] {
  const keys = [suspendedAnnotation(container), imageFallbackAnnotation(container)].filter(
    (key) => key in annotations,
  );
  return keys.length > 0 ? Object.fromEntries(keys.map((key) => [key, annotations[key] ?? ''])) : undefined;
}
