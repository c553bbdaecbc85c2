// What every replica of the operator knows of the receivers: who reports to which, and with what key.
import { durationMs } from '../../base/duration.ts';
import { messageOf } from '../../base/errors.ts';
import type { Cache } from '../../kube/cache.ts';
import { keyOf, secretValue, type ObjectName } from '../../kube/objects.ts';
import { secrets } from '../../kube/types.ts';
import type { AgentHealth, AgentHealthSource } from '../../runtime/agent-health.ts';
import type { ConfigContributor } from '../../runtime/class-registry.ts';
import type { ClusterContext } from '../../runtime/context.ts';
import { KEY_FILE } from '../../services/heartbeat/deliveries.ts';
import { KEY_LABEL, keySecretName, receiverUrl } from '../../services/heartbeat/names.ts';
import type { Collector } from '../../services/heartbeat/schema.ts';
import { canSendHeartbeats, Selection } from '../../services/heartbeat/selection.ts';
import type { Addition, Agent } from '../../telegraf/class.ts';
import { buildAddition } from './addition.ts';
import { fetchHealth, type ReceiverAccess } from './receiver-client.ts';

interface Key {
  ownerUid: string | undefined;
  value: string | undefined;
}

export class Receivers implements ConfigContributor, AgentHealthSource {
  readonly #context: ClusterContext;
  readonly #selection: Selection;
  readonly #keys: Cache<Key>;
  /** By collector. A deleted key stays in use until its replacement exists, or every agent would reload twice. */
  readonly #lastKeys = new Map<string, Key>();

  constructor(context: ClusterContext) {
    this.#context = context;
    this.#selection = new Selection(context.caches);
    this.#keys = context.caches.watch(secrets, {
      labelSelector: KEY_LABEL,
      project: (secret) => ({
        ownerUid: secret.metadata.ownerReferences?.[0]?.uid,
        value: secretValue(secret, KEY_FILE)?.trim(),
      }),
    });
    // A config that was rendered before the caches have synced would lack its heartbeat output.
    context.lifecycle.requireBeforeServing(Promise.all([this.#selection.synced, this.#keys.synced]));
  }

  onChange(listener: () => void): void {
    this.#selection.on('change', listener);
    this.#keys.onChange(({ key, current }) => {
      const isOurs = this.#selection.collectors.some((collector) => this.#keySecretOf(collector) === key);
      if (current && isOurs) listener();
    });
  }

  contribute(agent: Agent): Addition | undefined {
    const assignment = this.#selection.assign(agent.namespace, agent.labels);
    const access =
      assignment &&
      (agent.isProgram || canSendHeartbeats(agent.image)) &&
      this.#accessTo(assignment.collector);
    return access ? buildAddition(agent, assignment, access) : undefined;
  }

  /** The pods of an unreachable receiver are left out, and rollouts then check only their restarts. */
  async health(pods: readonly ObjectName[]): Promise<Map<string, AgentHealth>> {
    const health = new Map<string, AgentHealth>();
    const requests = this.#selection.collectors.map(async (collector) => {
      const access = collector.status?.agents && this.#accessTo(collector);
      if (!access) return;
      const usualMs = durationMs(collector.spec.interval);
      try {
        for (const [key, agent] of await fetchHealth(access, pods.map(keyOf))) {
          health.set(key, { ...agent, intervalMs: agent.intervalMs ?? usualMs });
        }
      } catch (error) {
        this.#context.log.warn(
          { collector: collector.metadata.name, error: messageOf(error) },
          'could not reach a heartbeat receiver',
        );
      }
    });
    await Promise.all(requests);
    return health;
  }

  #namespaceOf({ spec }: Collector): string {
    return spec.namespace ?? this.#context.installation.namespace;
  }

  #keySecretOf(collector: Collector): string {
    return keyOf({ namespace: this.#namespaceOf(collector), name: keySecretName(collector.metadata.name) });
  }

  #accessTo(collector: Collector): ReceiverAccess | undefined {
    const { name, uid } = collector.metadata;
    const key = this.#keys.items.get(this.#keySecretOf(collector)) ?? this.#lastKeys.get(name);
    if (!key?.value || key.ownerUid !== uid) return undefined;
    this.#lastKeys.set(name, key);
    return { url: receiverUrl(collector, this.#namespaceOf(collector)), key: key.value };
  }
}
