import { messageOf } from '../../base/errors.ts';
import { parseQuantity } from '../../base/quantity.ts';
import { SECOND } from '../../base/time.ts';
import { containersOf } from '../../injection/annotations/mounts.ts';
import { hasStatus, ignoring } from '../../kube/api-error.ts';
import { podSubject, type EventInput } from '../../kube/events.ts';
import type { Container, Pod } from '../../kube/objects.ts';
import type { EventReason } from '../../kube/reasons/index.ts';
import { pathOf, pods } from '../../kube/types.ts';
import { controllerOf } from '../../kube/workload.ts';
import type { OperatorContext } from '../../runtime/context.ts';
import type { ClassProblem } from '../../telegraf/class.ts';
import type { SidecarState } from './cache.ts';
import { evict } from './evict.ts';
import { messagesOf } from './recovery/messages.ts';
import type { RecoveryState } from './recovery/state.ts';

/** A policy, a quota, or a cluster without the feature. */
export const REFUSED = [400, 403, 404, 422];
/** Enough for any Telegraf that does nothing. */
const MEMORY_TO_IDLE = '128Mi';
/** By then every replica has met the refusal, and so admits the next pod without a sidecar. */
const STUCK_AFTER_MS = 15 * SECOND;

/** Every change that the sidecar controller makes to a pod. */
export class PodWriter {
  readonly #context: OperatorContext;

  constructor(context: OperatorContext) {
    this.#context = context;
  }

  /** The image that the container would get. Another webhook may rewrite it, or refuse it. */
  async tryImage(instance: SidecarState, image: string): Promise<string | ClassProblem> {
    try {
      const changed = await this.#patchSidecar(instance, () => ({ image }), { dryRun: 'All' });
      return changed?.image ?? instance.sidecar.common.image;
    } catch (error) {
      if (!hasStatus(error, ...REFUSED)) throw error;
      return { problem: `The pod cannot take the image ${image}: ${error.message}` };
    }
  }

  /** The kubelet then restarts that one container. */
  async setImage(instance: SidecarState, image: string): Promise<void> {
    await this.#patchSidecar(instance, () => ({ image }));
    const message = `Container ${instance.sidecar.common.containerName} restarts with the image ${image}.`;
    this.report(instance, { type: 'Normal', reason: 'SidecarImageChanged', message });
  }

  /** For a sidecar that runs out of memory even with a config that does nothing. */
  async raiseMemory(instance: SidecarState): Promise<void> {
    const raised = ({ resources: { requests, limits } = {} }: Container): Partial<Container> | undefined => {
      if ((parseQuantity(limits?.memory ?? '') ?? Infinity) >= (parseQuantity(MEMORY_TO_IDLE) ?? 0))
        return undefined;
      const more = { memory: MEMORY_TO_IDLE };
      // A resize may not change the pod's QoS class.
      const isEqual = requests?.memory === limits?.memory;
      return {
        resources: { requests: { ...requests, ...(isEqual && more) }, limits: { ...limits, ...more } },
      };
    };
    try {
      if (await this.#patchSidecar(instance, raised, { subresource: '/resize' }))
        this.warn(
          instance,
          'SidecarResourcesAdjusted',
          `The sidecar could not start, so its memory limit is ${MEMORY_TO_IDLE}.`,
        );
    } catch (error) {
      if (!hasStatus(error, ...REFUSED)) throw error;
      this.warn(
        instance,
        'SidecarNotResized',
        `The sidecar cannot start in its memory; re-create the pod with more. ${messageOf(error)}`,
      );
    }
  }

  /** Keeps the annotations that `status` and `explain` read in step with the sidecar's state. */
  async announce(instance: SidecarState, state: RecoveryState): Promise<void> {
    const { common, announced = {} } = instance.sidecar;
    const news = messagesOf(common.containerName, state).filter(
      ({ annotation, text }) => announced[annotation] !== text,
    );
    if (news.length === 0) return;
    for (const { reason, text } of news) if (text) this.warn(instance, reason, text);
    if (news.some(({ reason, text }) => reason === 'MonitoringSuspended' && !text)) {
      const message = `Container ${common.containerName} has its own config again.`;
      this.report(instance, { type: 'Normal', reason: 'MonitoringResumed', message });
    }
    const annotations = Object.fromEntries(news.map(({ annotation, text }) => [annotation, text ?? null]));
    const patch = { metadata: { uid: instance.pod.uid, annotations } };
    await this.#context.client.patch(pods, instance.pod, patch).catch(ignoring(...REFUSED));
  }

  /** A pod waits for its Secret for ever. Where a controller will replace it, the next one needs none. */
  async evictIfStuck(instance: SidecarState): Promise<void> {
    const pod = this.#context.lifecycle.isLeader ? await this.#read(instance) : undefined;
    if (
      pod?.status?.phase !== 'Pending' ||
      !controllerOf(pod.metadata) ||
      instance.sidecar.run.state !== 'pending'
    )
      return;
    if (Date.now() - Date.parse(pod.metadata.creationTimestamp ?? '') < STUCK_AFTER_MS) return;
    if (await evict(this.#context.client, pod.metadata))
      this.warn(
        instance,
        'PodEvicted',
        "The pod could not start without its sidecar's Secret. Its replacement gets no sidecar.",
      );
  }

  warn(instance: SidecarState, reason: EventReason, message: string): void {
    this.report(instance, { type: 'Warning', reason, message });
  }

  report({ pod }: SidecarState, event: EventInput): void {
    this.#context.events.recordOnce(podSubject(pod), event);
  }

  async #read({ pod: target }: SidecarState): Promise<Pod | undefined> {
    const pod = await this.#context.client.get(pods, target);
    return pod?.metadata.uid === target.uid ? pod : undefined;
  }

  /** Gives the container as it is afterwards, or undefined if there was nothing to change. */
  async #patchSidecar(
    instance: SidecarState,
    change: (container: Container) => Partial<Container> | undefined,
    { subresource = '', dryRun }: { subresource?: string; dryRun?: 'All' } = {},
  ): Promise<Container | undefined> {
    const { containerName: name } = instance.sidecar.common;
    const sidecarOf = (pod?: Pod): Container | undefined =>
      pod?.spec && containersOf(pod.spec).find((each) => each.name === name);
    const container = sidecarOf(await this.#read(instance));
    const changes = container && change(container);
    if (!changes) return undefined;
    const list = container.restartPolicy ? 'initContainers' : 'containers';
    const patched = await this.#context.client.request<Pod>({
      method: 'PATCH',
      path: pathOf(pods, instance.pod) + subresource,
      query: { dryRun },
      headers: { 'content-type': 'application/strategic-merge-patch+json' },
      body: { metadata: { uid: instance.pod.uid }, spec: { [list]: [{ name, ...changes }] } },
    });
    return sidecarOf(patched);
  }
}
