import { createLogger } from '../../operator/base/log.ts';
import { MINUTE, sleep } from '../../operator/base/time.ts';
import { watchCache } from '../../operator/kube/cache.ts';
import type { KubeClient } from '../../operator/kube/client.ts';
import { keyOf, type Pod } from '../../operator/kube/objects.ts';
import { pods, secrets } from '../../operator/kube/types.ts';
import { SECRET_NAME_LABEL } from '../../operator/telegraf/names.ts';
import { eventually } from '../control-plane/waiting.ts';
import { buildPod } from './pods.ts';

const TIMEOUT_MS = 15 * MINUTE;
const RETRY_MS = 20;

export interface Created {
  pod: Pod;
  /** The key of its Secret. */
  secret: string;
  at: number;
}

/** Creates pods, and notes when a watch first shows each Secret, as a kubelet's would. */
export class Arrivals implements Disposable {
  readonly #client: KubeClient;
  readonly #stop = new AbortController();
  readonly #seen = new Map<string, number>();

  constructor(client: KubeClient) {
    this.#client = client;
    const environment = { client, log: createLogger('silent'), signal: this.#stop.signal };
    watchCache(environment, secrets, { project: () => true }).onChange(({ key }) => {
      if (!this.#seen.has(key)) this.#seen.set(key, performance.now());
    });
  }

  async create(index: number): Promise<Created> {
    const pod = await this.#client.create(pods, buildPod(index));
    const name = pod.metadata.labels?.[SECRET_NAME_LABEL];
    if (!name) throw new Error(`pod ${pod.metadata.name} got no sidecar`);
    return { pod, secret: keyOf({ ...pod.metadata, name }), at: performance.now() };
  }

  /** Keeps trying while the webhook is down, and returns once the pod has its Secret. */
  async createWhenAdmitted(index: number): Promise<Created & { secretAt: number }> {
    const deadline = performance.now() + 2 * MINUTE;
    for (;;) {
      const created = await this.create(index).catch((error: unknown) => {
        if (performance.now() > deadline) throw error;
      });
      if (created) return { ...created, secretAt: await this.arrivalOf(created.secret) };
      await sleep(RETRY_MS);
    }
  }

  arrivalOf(secret: string): Promise<number> {
    return eventually(() => this.#seen.get(secret) ?? false, TIMEOUT_MS);
  }

  [Symbol.dispose](): void {
    this.#stop.abort();
  }
}
