import { messageOf } from '../../operator/base/errors.ts';
import { sleep } from '../../operator/base/time.ts';
import { hasStatus } from '../../operator/kube/api-error.ts';
import { pods } from '../../operator/kube/types.ts';
import { INJECTED_LABEL } from '../../operator/telegraf/names.ts';
import { eventually, ref } from '../support/index.ts';

/** It fixes what is done and in which order. When each step lands is up to the machine. */
export const SEED = Number(process.env.DRILL_SEED ?? 1);
export const API = 'telegraf-arc.dev/v1alpha1';
export const ARC = { name: 'main', namespace: 'observability' };

const STEP_MS = 100;
const MAX_PODS = 40;
/** What the API server says of its own state, or of a namespace that a drill has deleted. */
const NOT_ABOUT_THE_POD = /not yet ready|is being terminated/;

/** The Lehmer generator: numbers from 0 up to 1. */
export function seededRandom(seed: number): () => number {
  let state = ((Math.abs(seed) * 7919) % 0x7ffffffe) + 1;
  return () => (state = (state * 48271) % 0x7fffffff) / 0x7fffffff;
}

export const tokenManifest = (namespace, name, annotations = {}) => ({
  apiVersion: API,
  kind: 'ArcToken',
  metadata: { namespace, name, annotations },
  spec: { arc: ARC, overlap: '1s' },
});

const classManifest = (namespace, version) => ({
  apiVersion: API,
  kind: 'TelegrafClass',
  metadata: { namespace, name: 'team' },
  spec: {
    config: `[[outputs.discard]]\n  alias = "version-${version}"\n`,
    rollout: { strategy: 'Immediate' },
  },
});

/** Users who keep creating and deleting pods and tokens, and editing classes. */
export class Churn {
  namespaces: string[] = [];
  /** Why pods were refused, and the names of those that were admitted without a sidecar. */
  refusals: string[] = [];
  missed: string[] = [];
  #cluster;
  #random = seededRandom(SEED);
  #pods = [];
  #failedDeletions = [];
  #named = 0;
  #created = 0;
  #version = 0;
  #lastEdit = Promise.resolve();

  constructor(cluster) {
    this.#cluster = cluster;
  }

  async addNamespace(): Promise<string> {
    const namespace = await this.#cluster.namespace('team');
    await this.#cluster.waitForCondition((await this.editClass(namespace)).object);
    this.namespaces.push(namespace);
    return namespace;
  }

  /** Runs `fault` with churn before, during and after it. */
  async around(fault: () => Promise<unknown>): Promise<void> {
    Object.assign(this, { refusals: [], missed: [] });
    const stop = new AbortController();
    const running = (async () => {
      while (!stop.signal.aborted) await Promise.all([this.#step(), sleep(STEP_MS)]);
    })();
    try {
      await this.morePods(3);
      await fault();
      await this.morePods(5);
    } finally {
      stop.abort();
      await running;
    }
    // The API server deletes a pod in two writes. Killed between them, it leaves the pod terminating.
    for (const pod of this.#failedDeletions.splice(0)) await eventually(() => this.#cluster.delete(pod));
  }

  async morePods(count: number): Promise<void> {
    const wanted = this.#created + count;
    await eventually(() => this.#created >= wanted, 120_000);
  }

  /** Edits take turns, so that versions only rise. One that waits for a frozen webhook would be overtaken. */
  editClass(namespace: string) {
    const edit = this.#lastEdit.then(() => this.#cluster.apply(classManifest(namespace, ++this.#version)));
    this.#lastEdit = edit.catch(() => undefined);
    return edit;
  }

  /** The churn deletes only the pods of its own steps, so a drill can wait for this one's Secret. */
  async createPod(namespace: string, className = 'default') {
    const name = `app-${++this.#named}`;
    const annotations = { class: className, ports: '8080', path: `/${name}/metrics` };
    try {
      const { pod } = await this.#cluster.createPod(namespace, annotations, { metadata: { name } });
      if (!pod.metadata.labels?.[INJECTED_LABEL]) this.missed.push(name);
      this.#created++;
      return pod;
    } catch (error) {
      const isRefusal = hasStatus(error, 400, 403, 422) || messageOf(error).includes('webhook');
      if (isRefusal && !NOT_ABOUT_THE_POD.test(messageOf(error))) this.refusals.push(messageOf(error));
      throw error;
    }
  }

  /** A step may fail, as a user's would while the API server is down. Only refused pods count. */
  async #step(): Promise<void> {
    const pick = (choices) => choices[Math.floor(this.#random() * choices.length)];
    const namespace = pick(this.namespaces);
    const token = tokenManifest(namespace, pick(['first', 'second']));
    const createPod = async () => this.#pods.push(await this.createPod(namespace, pick(['default', 'team'])));
    const deletePod = async () => {
      const [pod] = this.#pods.splice(Math.floor(this.#random() * this.#pods.length), 1);
      if (!pod) return;
      const target = ref(pods, pod.metadata.name, pod.metadata.namespace);
      await this.#cluster.delete(target).catch(() => this.#failedDeletions.push(target));
    };
    const action = pick([
      ...Array(5).fill(createPod),
      ...Array(this.#pods.length > MAX_PODS ? 6 : 2).fill(deletePod),
      () => this.editClass(namespace),
      () => this.#cluster.apply(token),
      () => this.#cluster.delete(token),
    ]);
    await action().catch(() => undefined);
  }
}
