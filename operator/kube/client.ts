import { StringDecoder } from 'node:string_decoder';
import { SECOND } from '../base/time.ts';
import { ApiError, ignoring } from './api-error.ts';
import { loadCredentials, type ClusterSelection } from './credentials.ts';
import { OPERATOR_NAME } from './names.ts';
import type { KubeObject, ObjectName } from './objects.ts';
import { Transport, type ApiRequest } from './transport.ts';
import { pathOf, type ResourceType } from './types.ts';

/** Small enough that a page of pods is garbage before it reaches the old heap. */
const PAGE_SIZE = 100;
const WATCH_GRACE_MS = 5 * SECOND;
const METADATA_ONLY = 'application/json;as=PartialObjectMetadataList;g=meta.k8s.io;v=v1';

export interface Selection {
  /** Absent for all namespaces. */
  namespace?: string;
  labelSelector?: string;
  fieldSelector?: string;
}

export interface Page<T> {
  items: T[];
  resourceVersion: string;
}

export interface WatchEvent<T> {
  type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK';
  object: T;
}

export interface ClientOptions {
  /** Cancels every call. */
  signal?: AbortSignal;
  /** Runs just before each write, and stops it by throwing. The leader check goes here. */
  beforeWrite?: () => void;
}

interface ListReply<T> {
  items: T[] | null;
  metadata: { resourceVersion: string; continue?: string };
}

/** The Kubernetes API as plain JSON, so that no field is renamed or lost. */
export class KubeClient {
  readonly transport: Transport;
  readonly #options: ClientOptions;

  constructor(transport: Transport, options: ClientOptions = {}) {
    this.transport = transport;
    this.#options = options;
  }

  /** A client on the same connections, with these options added. */
  with(options: ClientOptions): KubeClient {
    return new KubeClient(this.transport, { ...this.#options, ...options });
  }

  /** Any call that has no method below. The API server has validated what it returns. */
  async request<T>(request: ApiRequest): Promise<T> {
    return JSON.parse(await this.#send(request)) as T;
  }

  /** For a reply that is not JSON, such as a log. */
  readText(request: ApiRequest): Promise<string> {
    return this.#send(request);
  }

  /** Undefined if there is no such object. */
  get<T extends KubeObject>(type: ResourceType<T>, target: ObjectName): Promise<T | undefined> {
    return this.request<T>({ method: 'GET', path: pathOf(type, target) }).catch(ignoring(404));
  }

  /** All matching objects in one array, for small collections. */
  async list<T extends KubeObject>(type: ResourceType<T>, selection: Selection = {}): Promise<T[]> {
    const pages = await Array.fromAsync(this.pages(type, selection));
    return pages.flatMap((page) => page.items);
  }

  /** One consistent snapshot, a page at a time. Items of built-in kinds lack `apiVersion` and `kind`. */
  async *pages<T extends KubeObject>(
    type: ResourceType<T>,
    { namespace, metadataOnly, ...selectors }: Selection & { metadataOnly?: boolean } = {},
  ): AsyncGenerator<Page<T>> {
    let cursor: string | undefined;
    do {
      const text = await this.#send({
        method: 'GET',
        path: pathOf(type, { namespace }),
        query: { ...selectors, limit: PAGE_SIZE, continue: cursor },
        headers: metadataOnly ? { accept: METADATA_ONLY } : {},
      });
      const { items, metadata } = JSON.parse(text) as ListReply<T>;
      cursor = metadata.continue;
      yield { items: items ?? [], resourceVersion: metadata.resourceVersion };
    } while (cursor);
  }

  /**
   * Follows changes until the server ends the watch, after `timeoutSeconds`.
   * A connection that stays silent for longer than that is dead, and gives an error.
   */
  async watch<T extends KubeObject>(
    type: ResourceType<T>,
    { namespace, ...query }: Selection & { resourceVersion: string; timeoutSeconds: number },
    onEvent: (event: WatchEvent<T>) => void,
  ): Promise<void> {
    await this.#send({
      method: 'GET',
      path: pathOf(type, { namespace }),
      query: { ...query, watch: true, allowWatchBookmarks: true },
      timeoutMs: query.timeoutSeconds * SECOND + WATCH_GRACE_MS,
      onChunk: byLine((line) => {
        const event = JSON.parse(line) as WatchEvent<T> | { type: 'ERROR'; object: unknown };
        if (event.type === 'ERROR') throw new ApiError(500, event.object);
        onEvent(event);
      }),
    });
  }

  create<T extends KubeObject>(type: ResourceType<T>, object: NoInfer<T>): Promise<T> {
    const path = pathOf(type, { namespace: object.metadata.namespace });
    return this.request({ method: 'POST', path, body: object });
  }

  /** Like `create`, but it skips parsing the reply. For objects that a watch will deliver anyway. */
  async createUnread<T extends KubeObject>(type: ResourceType<T>, object: NoInfer<T>): Promise<void> {
    const path = pathOf(type, { namespace: object.metadata.namespace });
    await this.#send({ method: 'POST', path, body: object, onChunk: () => undefined });
  }

  /** Fails with 409 if the object has changed since its `resourceVersion`. */
  replace<T extends KubeObject>(type: ResourceType<T>, object: NoInfer<T>): Promise<T> {
    return this.request({ method: 'PUT', path: pathOf(type, object.metadata), body: object });
  }

  /** Server-side apply. It always writes; `Applier` skips writes that would change nothing. */
  apply<T extends KubeObject>(type: ResourceType<T>, object: NoInfer<T>, force = true): Promise<T> {
    return this.request({
      method: 'PATCH',
      path: pathOf(type, object.metadata),
      query: { fieldManager: OPERATOR_NAME, force, fieldValidation: 'Strict' },
      headers: { 'content-type': 'application/apply-patch+yaml' },
      body: object,
    });
  }

  /** An array is a JSON Patch, and an object a merge patch. */
  patch<T extends KubeObject>(
    type: ResourceType<T>,
    target: ObjectName,
    patch: object,
    subresource?: 'status',
  ): Promise<T> {
    return this.request({
      method: 'PATCH',
      path: pathOf(type, target) + (subresource ? `/${subresource}` : ''),
      headers: { 'content-type': `application/${Array.isArray(patch) ? 'json' : 'merge'}-patch+json` },
      body: patch,
    });
  }

  /** Succeeds if the object is gone already. With a `uid`, it does not delete a newer object of the same name. */
  async delete(
    type: ResourceType,
    target: ObjectName & { uid?: string },
    propagationPolicy: 'Background' | 'Foreground' | 'Orphan' = 'Background',
  ): Promise<void> {
    const body = { propagationPolicy, preconditions: { uid: target.uid } };
    await this.request({ method: 'DELETE', path: pathOf(type, target), body }).catch(ignoring(404, 409));
  }

  async #send(request: ApiRequest): Promise<string> {
    const { signal, beforeWrite } = this.#options;
    if (request.method !== 'GET') beforeWrite?.();
    return this.transport.send({ signal, ...request });
  }
}

function byLine(onLine: (line: string) => void): (chunk: Buffer) => void {
  const decoder = new StringDecoder();
  let unfinished = '';
  return (chunk) => {
    const lines = decoder.write(chunk).split('\n');
    lines[0] = unfinished + (lines[0] ?? '');
    unfinished = lines.pop() ?? '';
    for (const line of lines) onLine(line);
  };
}

export interface Connection {
  client: KubeClient;
  /** The pod's own namespace, or that of the kubeconfig's context. */
  namespace: string | undefined;
}

export async function connect(choice?: ClusterSelection): Promise<Connection> {
  const credentials = await loadCredentials(choice);
  return { client: new KubeClient(new Transport(credentials)), namespace: credentials.namespace };
}
