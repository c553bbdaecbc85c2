import { messageOf } from '../../base/errors.ts';
import { HOUR, MINUTE, SECOND, sleep } from '../../base/time.ts';
import { decide, wantsSidecar, type DecisionEnvironment } from '../../injection/decide.ts';
import { buildSidecarSecret, type PodDraft } from '../../injection/render-input.ts';
import { ignoring } from '../../kube/api-error.ts';
import { podSubject } from '../../kube/events.ts';
import { evict } from '../../kube/evict.ts';
import { keyOf, nameOf, type KubeObject, type Metadata, type Pod, type PodSpec } from '../../kube/objects.ts';
import {
  daemonSets,
  pathOf,
  pods,
  replicaSets,
  secrets,
  statefulSets,
  type ResourceType,
} from '../../kube/types.ts';
import { controllerOf, workloadOf } from '../../kube/workload.ts';
import type { OperatorContext } from '../../runtime/context.ts';
import type { SidecarCache } from './cache.ts';
import { REFUSED } from './pod-writer.ts';

const POLL_MS = 2 * SECOND;
const RECHECK_MS = 10 * SECOND;
/** After the old pod's own grace period. */
const REPLACEMENT_MS = MINUTE;
/** After a replacement that got no sidecar either, which means that the API server cannot reach the webhook. */
const PAUSE_MS = HOUR;

interface Controller extends KubeObject {
  spec?: { replicas?: number; template?: { metadata?: PodDraft['metadata'] } };
  status?: { readyReplicas?: number; numberReady?: number; desiredNumberScheduled?: number };
}

/** These controllers replace an evicted pod safely. A Job would lose its work. */
const CONTROLLERS: ResourceType<Controller>[] = [replicaSets, statefulSets, daemonSets];

/** Evicts pods that missed the webhook, one at a time, so that their replacements get a sidecar. */
export class MissedPodEvictor {
  readonly #context: OperatorContext;
  readonly #cache: SidecarCache;
  readonly #environment: DecisionEnvironment;
  #candidates = new Map<string, Metadata>();
  #awaited: { namespace: string | undefined; workload: string; isReplaced: boolean } | undefined;

  constructor(context: OperatorContext, cache: SidecarCache, environment: DecisionEnvironment) {
    this.#context = context;
    this.#cache = cache;
    this.#environment = environment;
  }

  /** Takes the result of a scan. */
  setCandidates(missed: readonly Metadata[]): void {
    this.#candidates = new Map(missed.map((pod) => [keyOf(pod), pod]));
  }

  async run(): Promise<void> {
    const { lifecycle, log } = this.#context;
    this.#cache.pods.onChange(({ key, current, previous }) => {
      const isAwaited =
        current?.workload === this.#awaited?.workload && nameOf(key).namespace === this.#awaited?.namespace;
      if (this.#awaited && isAwaited && current?.uid !== previous?.uid) this.#awaited.isReplaced = true;
    });
    while (!lifecycle.signal.aborted) {
      const hasEvicted = await this.#evictNext().catch((error: unknown) => {
        log.warn({ error: messageOf(error) }, 'could not evict a pod that has no sidecar');
      });
      await sleep(hasEvicted === false && this.#candidates.size > 0 ? RECHECK_MS : POLL_MS, lifecycle.signal);
    }
  }

  async #evictNext(): Promise<boolean> {
    const { client, events } = this.#context;
    const tried = new Set<string | undefined>();
    for (const [key, candidate] of this.#candidates) {
      const owner = controllerOf(candidate)?.uid;
      if (tried.has(owner)) continue;
      const pod = await client.get(pods, candidate);
      const controller =
        pod && pod.metadata.uid === candidate.uid ? await this.#controllerToReplace(pod) : undefined;
      // To the back of the queue, so that a pod whose eviction fails holds up no other.
      this.#candidates.delete(key);
      if (!pod || !controller) continue;
      this.#candidates.set(key, candidate);
      tried.add(owner);
      this.#awaited = { namespace: candidate.namespace, workload: workloadOf(candidate), isReplaced: false };
      if (!isFullyReady(controller) || !(await evict(client, candidate))) continue;
      const message = 'Evicted, so that its replacement gets the Telegraf sidecar that this pod missed.';
      events.record(podSubject(candidate), { type: 'Normal', reason: 'PodEvicted', message });
      await this.#awaitReplacement(pod, this.#awaited);
      return true;
    }
    return false;
  }

  /** Undefined unless a replacement would come, and would get a sidecar. */
  async #controllerToReplace({ metadata, spec }: Pod): Promise<Controller | undefined> {
    const owner = controllerOf(metadata);
    const type = CONTROLLERS.find(
      ({ apiVersion, kind }) => apiVersion === owner?.apiVersion && kind === owner.kind,
    );
    if (!owner || !type || !spec || metadata.deletionTimestamp) return undefined;
    const { namespace = '' } = metadata;
    if (!(await this.#wouldGetSidecar({ metadata, spec }))) return undefined;
    const controller = await this.#context.client.get(type, { namespace, name: owner.name });
    return controller?.metadata.uid === owner.uid && this.#asksForSidecar(controller)
      ? controller
      : undefined;
  }

  /** The Secret is dry-run too, because a replacement whose Secret is rejected would never start. */
  async #wouldGetSidecar({ metadata, spec }: { metadata: Metadata; spec: PodSpec }): Promise<boolean> {
    const { namespace = '', name, uid = '' } = metadata;
    const [injection] = decide({ metadata, spec }, namespace, this.#environment).injections;
    if (!injection) return false;
    const body = buildSidecarSecret({ namespace, name, uid }, injection, injection.data);
    const dryRun = {
      method: 'POST',
      path: pathOf(secrets, { namespace }),
      query: { dryRun: 'All' },
      body,
    } as const;
    return (await this.#context.client.request(dryRun).catch(ignoring(...REFUSED))) !== undefined;
  }

  /** A pod that was annotated by hand would be replaced by one that is not. */
  #asksForSidecar({ spec }: Controller): boolean {
    return wantsSidecar(spec?.template?.metadata ?? {}, this.#environment.settings);
  }

  async #awaitReplacement({ metadata, spec }: Pod, awaited: { isReplaced: boolean }): Promise<void> {
    const { events, lifecycle, log } = this.#context;
    const deadline = Date.now() + (spec?.terminationGracePeriodSeconds ?? 0) * SECOND + REPLACEMENT_MS;
    while (!awaited.isReplaced && Date.now() < deadline && !lifecycle.signal.aborted)
      await sleep(POLL_MS, lifecycle.signal);
    if (awaited.isReplaced || lifecycle.signal.aborted) return;
    const message =
      'No replacement with a sidecar has come, so no pod is evicted for an hour. Check that the API server reaches the webhook.';
    log.error({ pod: keyOf(metadata) }, 'pausing evictions: no replacement with a sidecar has come');
    events.record(podSubject(metadata), { type: 'Warning', reason: 'EvictionsPaused', message });
    await sleep(PAUSE_MS, lifecycle.signal);
  }
}

/** A workload without a disruption budget still loses only one pod at a time. */
function isFullyReady({ spec, status }: Controller): boolean {
  return (
    (status?.readyReplicas ?? status?.numberReady ?? 0) >=
    (spec?.replicas ?? status?.desiredNumberScheduled ?? 1)
  );
}
