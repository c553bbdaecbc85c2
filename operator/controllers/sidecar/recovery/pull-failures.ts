import { SECOND } from '../../../base/time.ts';
import type { Cache } from '../../../kube/cache.ts';
import type { PodView } from '../views.ts';

/** The kubelet has tried twice by then, so a brief registry outage does not trigger the image fallback. */
const GRACE_MS = 20 * SECOND;

/** Since when each pod has been unable to pull the image of a sidecar. */
export class PullFailures {
  readonly #since = new Map<string, { images: string; at: number }>();

  constructor(pods: Cache<PodView>) {
    pods.onChange(({ key, current }) => {
      const failing = current?.sidecars.filter(({ run }) => run.pullError !== undefined) ?? [];
      const images = failing.map(({ common }) => common.image).join();
      if (failing.length === 0) this.#since.delete(key);
      else if (this.#since.get(key)?.images !== images) this.#since.set(key, { images, at: Date.now() });
    });
  }

  /** When to give up on the image. Undefined while no pull is failing. */
  deadlineOf(podKey: string): number | undefined {
    const since = this.#since.get(podKey);
    return since && since.at + GRACE_MS;
  }
}
