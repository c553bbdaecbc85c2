import type { Cache } from '../../kube/cache.ts';
import type { KubeClient } from '../../kube/client.ts';
import type { Metadata } from '../../kube/objects.ts';
import { matchesSelector, type LabelSelector } from '../../kube/selectors.ts';
import { mutatingWebhooks, namespaces } from '../../kube/types.ts';
import type { OperatorContext } from '../../runtime/context.ts';

const POD_ROUTE = /\/mutate--?v1-pod$/;

interface Selectors {
  namespaceSelector?: LabelSelector;
  objectSelector?: LabelSelector;
}

/** Which pods the administrator sends to the webhook. Without a configuration to read, all of them. */
export class WebhookScope {
  readonly loaded: Promise<unknown>;
  readonly #client: KubeClient;
  readonly #name: string;
  readonly #configurations: Cache<Selectors[]>;
  readonly #namespaces: Cache<Record<string, string>>;

  constructor({ caches, client }: OperatorContext, configurationName: string) {
    this.#client = client;
    this.#name = configurationName;
    this.#namespaces = caches.namespaceLabels();
    this.#configurations = caches.watch(mutatingWebhooks, {
      fieldSelector: `metadata.name=${configurationName}`,
      project: ({ webhooks }) =>
        webhooks
          ?.filter(({ clientConfig: { url, service } }) => POD_ROUTE.test(url ?? service?.path ?? ''))
          .map(({ namespaceSelector, objectSelector }) => ({ namespaceSelector, objectSelector })),
    });
    this.loaded = Promise.all([this.#namespaces.synced, this.#configurations.synced]);
  }

  onChange(listener: () => void): void {
    this.#configurations.onChange(listener);
    this.#namespaces.onChange(({ current, previous }) => current && previous && listener());
  }

  coversPod({ namespace = '', labels }: Metadata): boolean {
    const namespaceLabels = this.#namespaces.items.get(namespace);
    return this.#any(
      ({ namespaceSelector, objectSelector }) =>
        matchesSelector(namespaceSelector, namespaceLabels) && matchesSelector(objectSelector, labels),
    );
  }

  /** A negative result is confirmed with the API server, because the namespace may be newer than the cache. */
  async coversNamespace(name: string): Promise<boolean> {
    const selects = (labels?: Record<string, string>): boolean =>
      this.#any(({ namespaceSelector }) => matchesSelector(namespaceSelector, labels));
    const cached = this.#namespaces.items.get(name);
    if (cached && selects(cached)) return true;
    return selects((await this.#client.get(namespaces, { name }))?.metadata.labels);
  }

  #any(selects: (selectors: Selectors) => boolean): boolean {
    return this.#configurations.items.get(this.#name)?.some(selects) ?? true;
  }
}
