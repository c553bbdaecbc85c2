// Which pods have opted out with the annotation.
import { SECOND } from '../../base/time.ts';
import type { Cache } from '../../kube/cache.ts';
import { excludesLogs } from '../../kube/names.ts';
import type { Pod } from '../../kube/objects.ts';
import type { Container } from './rows.ts';

/** A static pod's directory is named after this, and not after the UID of its mirror pod. */
const MIRROR_ANNOTATION = 'kubernetes.io/config.mirror';
/** How long the lines of a pod wait for the watch to report it. Then they are stored, so an outage stops nothing. */
const WAIT_MS = { synced: 5 * SECOND, unsynced: 30 * SECOND };

export interface PodView {
  uid: string;
  isExcluded: boolean;
}

export function projectPod({ metadata: { uid = '', annotations = {} } }: Pod): PodView {
  return {
    uid: annotations[MIRROR_ANNOTATION] ?? uid,
    isExcluded: excludesLogs(annotations),
  };
}

export class PodExclusions {
  readonly #pods: Pick<Cache<PodView>, 'isSynced' | 'onChange'> | undefined;
  /** By UID. An entry outlives its pod, whose files are read after it is deleted. */
  readonly #known = new Map<string, { isExcluded?: boolean; seenAt: number; isLive?: boolean }>();

  /** Without a watch, no pod is excluded. `excludedBefore` holds until the watch says otherwise. */
  constructor(pods?: Pick<Cache<PodView>, 'isSynced' | 'onChange'>, excludedBefore: readonly string[] = []) {
    this.#pods = pods;
    for (const uid of excludedBefore) this.#known.set(uid, { isExcluded: true, seenAt: Date.now() });
    pods?.onChange(({ current, previous }) => {
      const seenAt = Date.now();
      if (previous) this.#known.set(previous.uid, { isExcluded: previous.isExcluded, seenAt });
      if (current) this.#known.set(current.uid, { isExcluded: current.isExcluded, seenAt, isLive: true });
    });
  }

  decide({ podUid }: Container, now: number): 'read' | 'skip' | 'wait' {
    if (!this.#pods) return 'read';
    const pod = this.#known.get(podUid) ?? { seenAt: now };
    this.#known.set(podUid, pod);
    if (pod.isExcluded !== undefined) return pod.isExcluded ? 'skip' : 'read';
    return now - pod.seenAt < WAIT_MS[this.#pods.isSynced ? 'synced' : 'unsynced'] ? 'wait' : 'read';
  }

  /** Takes every container that has a log, and forgets the deleted pods that have none. */
  excludedAmong(containers: readonly Container[]): string[] {
    const uids = new Set(containers.map(({ podUid }) => podUid));
    for (const [uid, { isLive, seenAt }] of this.#known) {
      if (!isLive && !uids.has(uid) && Date.now() - seenAt > WAIT_MS.unsynced) this.#known.delete(uid);
    }
    return [...uids].filter((uid) => this.#known.get(uid)?.isExcluded);
  }
}
