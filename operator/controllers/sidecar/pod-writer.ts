import { messageOf } from '../../base/errors.ts';
import { parseQuantity } from '../../base/quantity.ts';
import { SECOND } from '../../base/time.ts';
import { containersOf } from '../../injection/annotations/mounts.ts';
import { hasStatus, ignoring } from '../../kube/api-error.ts';
import { podSubject, type EventInput } from '../../kube/events.ts';
import { evict } from '../../kube/evict.ts';
import type { Container, Pod } from '../../kube/objects.ts';
import type { EventReason } from '../../kube/reasons/index.ts';
import { pathOf, pods } from '../../kube/types.ts';
import { controllerOf } from '../../kube/workload.ts';
import type { OperatorContext } from '../../runtime/context.ts';
import type { ClassProblem } from '../../telegraf/class.ts';
import type { SidecarState } from './cache.ts';
import { messagesOf } from './recovery/messages.ts';
import type { RecoveryState } from './recovery/state.ts';

/** A policy, a quota, or a cluster without the feature. */
export const REFUSED = [400, 403, 404, 422];
/** Enough for any Telegraf version to run the idle config. */
const MEMORY_TO_IDLE = '128Mi';
/** By then every replica has seen the Secret rejected, and so admits the next pod without a sidecar. */
const STUCK_AFTER_MS = 15 * SECOND;

/** Every change that the sidecar controller makes to a pod. */
export class PodWriter {
  readonly #context: OperatorContext;

  constructor(context: OperatorContext) {
    this.#context = context;
  }

  /** The image that the container would get. Another webhook may rewrite it, or refuse it. */
  async dryRunImage(sidecar: SidecarState, image: string): Promise<string | ClassProblem> {
    try {
      const changed = await this.#patchSidecar(sidecar, () => ({ image }), { dryRun: 'All' });
      return changed?.image ?? sidecar.container.common.image;
    } catch (error) {
      if (!hasStatus(error, ...REFUSED)) throw error;
      return { problem: `The pod cannot take the image ${image}: ${error.message}` };
    }
  }

  /** The kubelet then restarts that one container. */
  async setImage(sidecar: SidecarState, image: string): Promise<void> {
    await this.#patchSidecar(sidecar, () => ({ image }));
    const message = `Container ${sidecar.container.common.containerName} restarts with the image ${image}.`;
    this.report(sidecar, { type: 'Normal', reason: 'SidecarImageChanged', message });
  }

  /** For a sidecar that runs out of memory even with a config that does nothing. */
  async raiseMemory(sidecar: SidecarState): Promise<void> {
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
      if (await this.#patchSidecar(sidecar, raised, { subresource: '/resize' }))
        this.warn(
          sidecar,
          'SidecarResourcesAdjusted',
          `The sidecar could not start, so its memory limit is ${MEMORY_TO_IDLE}.`,
        );
    } catch (error) {
      if (!hasStatus(error, ...REFUSED)) throw error;
      this.warn(
        sidecar,
        'SidecarNotResized',
        `The sidecar cannot start in its memory; re-create the pod with more. ${messageOf(error)}`,
      );
    }
  }

  /** Keeps the annotations that `status` and `explain` read in step with the sidecar's state. */
  async reportFallback(sidecar: SidecarState, state: RecoveryState): Promise<void> {
    const { common, fallbackAnnotations = {} } = sidecar.container;
    const changed = messagesOf(common.containerName, state).filter(
      ({ annotation, text }) => fallbackAnnotations[annotation] !== text,
    );
    if (changed.length === 0) return;
    for (const { reason, text } of changed) if (text) this.warn(sidecar, reason, text);
    if (changed.some(({ reason, text }) => reason === 'MonitoringSuspended' && !text)) {
      const message = `Container ${common.containerName} has its own config again.`;
      this.report(sidecar, { type: 'Normal', reason: 'MonitoringResumed', message });
    }
    const annotations = Object.fromEntries(changed.map(({ annotation, text }) => [annotation, text ?? null]));
    const patch = { metadata: { uid: sidecar.pod.uid, annotations } };
    await this.#context.client.patch(pods, sidecar.pod, patch).catch(ignoring(...REFUSED));
  }

  /** A pod waits for its Secret forever. If a controller replaces it, the new pod gets no sidecar and can start. */
  async evictIfStuck(sidecar: SidecarState): Promise<void> {
    const pod = this.#context.lifecycle.isLeader ? await this.#read(sidecar) : undefined;
    if (
      pod?.status?.phase !== 'Pending' ||
      !controllerOf(pod.metadata) ||
      sidecar.container.run.state !== 'pending'
    )
      return;
    if (Date.now() - Date.parse(pod.metadata.creationTimestamp ?? '') < STUCK_AFTER_MS) return;
    if (await evict(this.#context.client, pod.metadata))
      this.warn(
        sidecar,
        'PodEvicted',
        "The pod could not start without its sidecar's Secret. Its replacement gets no sidecar.",
      );
  }

  warn(sidecar: SidecarState, reason: EventReason, message: string): void {
    this.report(sidecar, { type: 'Warning', reason, message });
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
    sidecar: SidecarState,
    change: (container: Container) => Partial<Container> | undefined,
    { subresource = '', dryRun }: { subresource?: string; dryRun?: 'All' } = {},
  ): Promise<Container | undefined> {
    const { containerName: name } = sidecar.container.common;
    const sidecarOf = (pod?: Pod): Container | undefined =>
      pod?.spec && containersOf(pod.spec).find((each) => each.name === name);
    const container = sidecarOf(await this.#read(sidecar));
    const changes = container && change(container);
    if (!changes) return undefined;
    const list = container.restartPolicy ? 'initContainers' : 'containers';
    const patched = await this.#context.client.request<Pod>({
      method: 'PATCH',
      path: pathOf(pods, sidecar.pod) + subresource,
      query: { dryRun },
      headers: { 'content-type': 'application/strategic-merge-patch+json' },
      body: { metadata: { uid: sidecar.pod.uid }, spec: { [list]: [{ name, ...changes }] } },
    });
    return sidecarOf(patched);
  }
}
