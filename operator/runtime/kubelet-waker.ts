import { messageOf } from '../base/errors.ts';
import { SECOND } from '../base/time.ts';
import { ignoring } from '../kube/api-error.ts';
import { API_GROUP } from '../kube/names.ts';
import { keyOf, nameOf, type ObjectName } from '../kube/objects.ts';
import { WorkQueue } from '../kube/queue.ts';
import { pods } from '../kube/types.ts';
import type { OperatorContext } from './context.ts';

/** On a pod. Any change to a pod makes the kubelet refresh its volumes, which it otherwise does once a minute. */
const CONFIG_ANNOTATION = `${API_GROUP}/config`;
/** The kubelet must hear of the Secret before it hears of the pod, or it would mount the old one again. */
export const SECRET_SPREADS_MS = SECOND / 2;

/** Makes the kubelet mount a changed Secret now, rather than at its next periodic sync. */
export class KubeletWaker {
  readonly #versions = new Map<string, string>();
  readonly #queue: WorkQueue;

  constructor({ client, lifecycle, log }: OperatorContext) {
    this.#queue = new WorkQueue({
      concurrency: 4,
      // A wake that comes a minute late gains nothing.
      longestBackoffMs: 5 * SECOND,
      work: async (key) => {
        const version = this.#versions.get(key);
        const patch = { metadata: { annotations: { [CONFIG_ANNOTATION]: version } } };
        // Where a policy forbids the change, the periodic sync still delivers the Secret.
        await client.patch(pods, nameOf(key), patch).catch(ignoring(400, 403, 404, 422));
        if (this.#versions.get(key) === version) this.#versions.delete(key);
      },
      onError: (pod, error) => log.warn({ pod, error: messageOf(error) }, 'could not wake the kubelet'),
    });
    lifecycle.onStop(() => this.#queue.stop());
  }

  wake(pod: ObjectName, secretVersion: string): void {
    this.#versions.set(keyOf(pod), secretVersion);
    this.#queue.addAfter(keyOf(pod), SECRET_SPREADS_MS);
  }
}
