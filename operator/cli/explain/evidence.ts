// Reads what the cluster knows about one pod, with the user's RBAC permissions. Only the pod itself must be
// readable.
import type * as models from '@kubernetes/client-node';
import { UsageError } from '../../base/errors.ts';
import { containersOf } from '../../injection/annotations/mounts.ts';
import { mountedSecretOf } from '../../injection/render-input.ts';
import { isObjectName } from '../../injection/syntax.ts';
import { ApiError, hasStatus } from '../../kube/api-error.ts';
import type { KubeClient } from '../../kube/client.ts';
import { keyOf, secretValue } from '../../kube/objects.ts';
import type { Container, KubeObject, Manifest, ObjectName, Pod } from '../../kube/objects.ts';
import * as types from '../../kube/types.ts';
import { ISTIO_CONTAINER, SIDECAR_CONTAINER } from '../../telegraf/names.ts';

const LOG_LINES = 200;
const LOG_BYTES = 256 * 1024;
/** Pod, Job, CronJob; or pod, ReplicaSet, Deployment. */
const MAX_OWNERS = 2;

export type ClusterEvent = Manifest<models.CoreV1Event>;
export type WebhookConfiguration = Manifest<models.V1MutatingWebhookConfiguration>;

export interface SidecarEvidence {
  container: Container;
  secretName: string;
  /** Undefined if the user may not read it. */
  secret?: { exists: boolean; ownerUid?: string; data: Record<string, string> };
  /** The Secrets, ConfigMaps and keys that its variables come from, and that do not exist. */
  missingSources: string[];
  log?: string;
}

export interface Evidence {
  pod: Pod;
  /** The pod's controller, followed by that object's controller. */
  owners: KubeObject[];
  events: ClusterEvent[];
  sidecars: SidecarEvidence[];
  /** Both are read only for a pod without a sidecar. */
  webhooks?: WebhookConfiguration[];
  namespaceLabels?: Record<string, string>;
  /** What could not be read. */
  gaps: string[];
}

export async function collectEvidence(client: KubeClient, target: Required<ObjectName>): Promise<Evidence> {
  if (!isObjectName(target.name))
    throw new UsageError(`"${target.name}" is not a pod's name; give NAME or pod/NAME`);
  const pod = await client.get(types.pods, target);
  if (!pod?.spec) throw new UsageError(`there is no pod ${keyOf(target)}; check its name, and -n`);
  return new EvidenceCollector(client, pod, target.namespace).collect(pod.spec);
}

class EvidenceCollector {
  readonly #client: KubeClient;
  readonly #pod: Pod;
  readonly #namespace: string;
  readonly #gaps = new Set<string>();

  constructor(client: KubeClient, pod: Pod, namespace: string) {
    this.#client = client;
    this.#pod = pod;
    this.#namespace = namespace;
  }

  async collect(spec: NonNullable<Pod['spec']>): Promise<Evidence> {
    const sidecars: SidecarEvidence[] = [];
    for (const container of containersOf(spec)) {
      const secretName =
        [SIDECAR_CONTAINER, ISTIO_CONTAINER].includes(container.name) && mountedSecretOf(spec, container);
      if (secretName) sidecars.push(await this.#sidecar(container, secretName));
    }
    const scope = sidecars.some(({ container }) => container.name === SIDECAR_CONTAINER)
      ? {}
      : await this.#scope();
    const [owners, events] = await Promise.all([this.#owners(), this.#events()]);
    return { pod: this.#pod, owners, events, sidecars, ...scope, gaps: [...this.#gaps] };
  }

  /** A 403 is listed in the report under "Not checked". */
  async #permitted<T>(what: string, reading: Promise<T>): Promise<{ value: T } | undefined> {
    try {
      return { value: await reading };
    } catch (error) {
      if (!hasStatus(error, 403)) throw error;
      this.#gaps.add(`you may not read ${what}`);
      return undefined;
    }
  }

  #get<T extends KubeObject>(
    type: types.ResourceType<T>,
    name: string,
  ): Promise<{ value: T | undefined } | undefined> {
    return this.#permitted(
      `the ${type.kind} ${name}`,
      this.#client.get(type, { namespace: this.#namespace, name }),
    );
  }

  async #scope(): Promise<Pick<Evidence, 'webhooks' | 'namespaceLabels'>> {
    const webhooks = await this.#permitted(
      'webhook configurations',
      this.#client.list(types.mutatingWebhooks),
    );
    const namespace = await this.#get(types.namespaces, this.#namespace);
    return { webhooks: webhooks?.value, namespaceLabels: namespace?.value?.metadata.labels };
  }

  async #owners(): Promise<KubeObject[]> {
    const owners: KubeObject[] = [];
    while (owners.length < MAX_OWNERS) {
      const reference = (owners.at(-1) ?? this.#pod).metadata.ownerReferences?.find(
        ({ controller }) => controller,
      );
      const found =
        reference &&
        (await this.#get(types.namespacedType(reference.apiVersion, reference.kind), reference.name));
      if (!found?.value) break;
      owners.push(found.value);
    }
    return owners;
  }

  /** The webhook records events on the pod's controller, or on a pod that has no uid yet. */
  async #events(): Promise<ClusterEvent[]> {
    const { name, uid, generateName, ownerReferences } = this.#pod.metadata;
    const owner = ownerReferences?.find(({ controller }) => controller);
    const early = owner?.name ?? generateName?.replace(/[-.]+$/, '') ?? name;
    const lists = [...new Set([name, early])].map((each) =>
      this.#client.list(types.events, {
        namespace: this.#namespace,
        fieldSelector: `involvedObject.name=${each}`,
      }),
    );
    const all = (await this.#permitted('events', Promise.all(lists)))?.value.flat() ?? [];
    return all.filter(
      ({ involvedObject: about }) =>
        [uid, owner?.uid].includes(about.uid) || (about.kind === 'Pod' && !about.uid),
    );
  }

  async #sidecar(container: Container, secretName: string): Promise<SidecarEvidence> {
    const found = await this.#get(types.secrets, secretName);
    const stored = found?.value;
    const secret = found && {
      exists: stored !== undefined,
      ownerUid: stored?.metadata.ownerReferences?.[0]?.uid,
      data: Object.fromEntries(
        Object.keys(stored?.data ?? {}).map((key) => [key, secretValue(stored, key) ?? '']),
      ),
    };
    return {
      container,
      secretName,
      secret,
      missingSources: await this.#missingSources(container),
      log: await this.#log(container),
    };
  }

  async #missingSources({ env = [], envFrom = [] }: Container): Promise<string[]> {
    const references: {
      secret?: { name?: string; key?: string };
      configMap?: { name?: string; key?: string };
    }[] = [
      ...env.map(({ valueFrom }) => ({
        secret: valueFrom?.secretKeyRef,
        configMap: valueFrom?.configMapKeyRef,
      })),
      ...envFrom.map(({ secretRef, configMapRef }) => ({ secret: secretRef, configMap: configMapRef })),
    ];
    const missing = new Set<string>();
    for (const { secret, configMap } of references) {
      const type: types.ResourceType<KubeObject & { data?: object }> = secret
        ? types.secrets
        : types.configMaps;
      const { name, key } = { ...configMap, ...secret };
      const found = name === undefined ? undefined : await this.#get(type, name);
      if (!found) continue;
      const title = `the ${type.kind} ${String(name)}`;
      if (!found.value) missing.add(title);
      else if (key && !Object.hasOwn({ ...found.value.data }, key)) missing.add(`the key ${key} in ${title}`);
    }
    return [...missing];
  }

  async #log({ name }: Container): Promise<string | undefined> {
    const path = `${types.pathOf(types.pods, this.#pod.metadata)}/log`;
    const query = { container: name, tailLines: LOG_LINES, limitBytes: LOG_BYTES };
    try {
      return await this.#client.transport.send({ method: 'GET', path, query });
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      // 400 means that the container has not started, which its state already shows.
      if (error.code !== 400) this.#gaps.add(`the log of ${name} cannot be read: ${error.message}`);
      return undefined;
    }
  }
}
