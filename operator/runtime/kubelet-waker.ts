import { messageOf } from '../base/errors.ts';
import type { Logger } from '../base/log.ts';
import { SECOND } from '../base/time.ts';
import { ignoring } from '../kube/api-error.ts';
import type { KubeClient, Selection } from '../kube/client.ts';
import { API_GROUP } from '../kube/names.ts';
import { keyOf, nameOf, type ObjectName } from '../kube/objects.ts';
import { WorkQueue } from '../kube/queue.ts';
import { pods } from '../kube/types.ts';

/** Holds a resource version. A digest of the Secret would be readable by anyone who can get the pod. */
const CONFIG_ANNOTATION = `${API_GROUP}/config`;
/** The kubelet must see the Secret change before the pod change, or it mounts the old Secret again. */
export const SECRET_PROPAGATION_MS = SECOND / 2;

/**
 * Makes the kubelet mount a changed Secret now. It refreshes a pod's volumes whenever the pod changes,
 * and otherwise about once a minute.
 */
export class KubeletWaker {
  readonly #client: KubeClient;
  readonly #versions = new Map<string, string>();
  readonly #queue: WorkQueue;

  constructor(client: KubeClient, log: Logger) {
    this.#client = client;
    this.#queue = new WorkQueue({
      concurrency: 4,
      // A retry after a minute would gain nothing over the periodic sync.
      maxBackoffMs: 5 * SECOND,
      work: (key) => this.#annotate(key),
      onError: (pod, error) => log.warn({ pod, error: messageOf(error) }, 'could not wake the kubelet'),
    });
  }

  wake(pod: ObjectName, version: string): void {
    this.#versions.set(keyOf(pod), version);
    this.#queue.addAfter(keyOf(pod), SECRET_PROPAGATION_MS);
  }

  /** Pods that were already woken for this version are left alone. */
  async wakeAll(selection: Selection, version: string): Promise<void> {
    for await (const { items } of this.#client.pages(pods, { ...selection, metadataOnly: true })) {
      for (const { metadata } of items) {
        if (metadata.annotations?.[CONFIG_ANNOTATION] !== version) this.wake(metadata, version);
      }
    }
  }

  stop(): Promise<void> {
    return this.#queue.stop();
  }

  async #annotate(key: string): Promise<void> {
    const version = this.#versions.get(key);
    const patch = { metadata: { annotations: { [CONFIG_ANNOTATION]: version } } };
    // Where a policy forbids the patch, the periodic sync still delivers the Secret.
    await this.#client.patch(pods, nameOf(key), patch).catch(ignoring(400, 403, 404, 422));
    if (this.#versions.get(key) === version) this.#versions.delete(key);
  }
}
