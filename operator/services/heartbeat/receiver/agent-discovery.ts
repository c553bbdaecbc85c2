// Keeps the fleet in sync with the pods and external agents that its collector selects.
import type { Cache } from '../../../kube/cache.ts';
import { nameOf } from '../../../kube/objects.ts';
import { pods } from '../../../kube/types.ts';
import type { Caches } from '../../../runtime/caches.ts';
import type { Collector } from '../schema.ts';
import { canSendHeartbeats, notReportingAfterMs, OLDEST_TELEGRAF, Selection } from '../selection.ts';
import { externalSubject } from '../tokens.ts';
import type { Fleet } from './fleet.ts';
import { AGENT_SELECTORS, projectPod, type AgentPod } from './pods.ts';

/** No pod's name has a colon, so the two cannot collide. */
const EXTERNAL_PREFIX = 'external:';

export interface DiscoveryOptions {
  /** The HeartbeatCollector's name. */
  collector: string;
  /** The receiver's own, under which external agents are listed. */
  namespace: string;
}

export class AgentDiscovery {
  readonly #fleet: Fleet;
  readonly #options: DiscoveryOptions;
  readonly #selection: Selection;
  readonly #pods: Cache<AgentPod>[];

  constructor(fleet: Fleet, caches: Caches, options: DiscoveryOptions) {
    this.#fleet = fleet;
    this.#options = options;
    this.#selection = new Selection(caches);
    this.#pods = AGENT_SELECTORS.map((labelSelector) =>
      caches.watch(pods, { labelSelector, project: projectPod }),
    );
  }

  get collector(): Collector | undefined {
    return this.#selection.collectors.find(({ metadata }) => metadata.name === this.#options.collector);
  }

  /** Resolves once the fleet is complete. */
  async start(): Promise<void> {
    await Promise.all([this.#selection.synced, ...this.#pods.map(({ synced }) => synced)]);
    for (const cache of this.#pods) cache.onChange(({ key }) => this.#sync(key));
    this.#selection.on('change', (namespace) => this.#syncAll(namespace));
    this.#syncAll();
  }

  #syncAll(namespace?: string): void {
    for (const cache of this.#pods) {
      for (const [key, pod] of cache.items) if (!namespace || pod.namespace === namespace) this.#sync(key);
    }
    if (!namespace) this.#syncExternal();
  }

  #sync(key: string): void {
    const pod = this.#pods.map(({ items }) => items.get(key)).find(Boolean);
    const assignment = pod && this.#selection.assign(pod.namespace, pod.labels);
    if (!pod || assignment?.collector.metadata.name !== this.#options.collector) {
      const { namespace = '', name } = nameOf(key);
      this.#fleet.forget(namespace, name, Date.now());
      return;
    }
    const unmonitored = whyUnmonitored(pod, assignment.collector);
    this.#fleet.expect(pod, { notReportingAfterMs: assignment.notReportingAfterMs, unmonitored }, Date.now());
  }

  #syncExternal(): void {
    const { namespace } = this.#options;
    const { spec } = this.collector ?? {};
    const enrolled = new Map(spec?.externalAgents?.map((agent) => [EXTERNAL_PREFIX + agent.name, agent]));
    for (const name of this.#fleet.namespaces.get(namespace)?.agents.keys() ?? []) {
      if (name.startsWith(EXTERNAL_PREFIX) && !enrolled.has(name))
        this.#fleet.forget(namespace, name, Date.now());
    }
    if (!spec) return;
    for (const [name, agent] of enrolled) {
      const identity = externalSubject(agent.name, agent.tokenVersion);
      this.#fleet.expect(
        { namespace, name, identity, role: 'external', workload: `External/${agent.group}`, isDue: true },
        { notReportingAfterMs: notReportingAfterMs(spec, undefined, agent.labels) },
        Date.now(),
      );
    }
  }
}

function whyUnmonitored(
  { image, isProgram, configReadAt }: AgentPod,
  { metadata }: Collector,
): string | undefined {
  if (!isProgram && !canSendHeartbeats(image))
    return `Heartbeats need an image tagged as Telegraf ${OLDEST_TELEGRAF} or later.`;
  return configReadAt && configReadAt <= (metadata.creationTimestamp ?? '')
    ? 'This Telegraf is older than the HeartbeatCollector and does not watch its config. Restart the pod.'
    : undefined;
}
