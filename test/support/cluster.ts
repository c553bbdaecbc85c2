import { randomBytes } from 'node:crypto';
import { parseAllDocuments } from 'yaml';
import { eventually } from '../../hack/control-plane/waiting.ts';
import { ensureTool } from '../../hack/tools/index.ts';
import { ApiError } from '../../operator/kube/api-error.ts';
import type { KubeClient } from '../../operator/kube/client.ts';
import { events, namespaces, pathOf, pods, secrets } from '../../operator/kube/types.ts';
import { run } from './programs.ts';

/**
 * What tests do to a cluster, as one user. A `target` is any object with `apiVersion`, `kind` and
 * `metadata.name`, such as one that `apply` returned or `ref` made.
 */
export class Cluster {
  client: KubeClient;
  kubeconfig: string;
  #types = new Map();

  constructor(client?: KubeClient, kubeconfig?: string) {
    this.client = client;
    this.kubeconfig = kubeconfig;
  }

  /** Makes a namespace with a new name, and returns that. */
  async namespace(prefix = 'test', labels = {}): Promise<string> {
    const name = `${prefix}-${randomBytes(3).toString('hex')}`;
    await this.client.create(namespaces, { apiVersion: 'v1', kind: 'Namespace', metadata: { name, labels } });
    return name;
  }

  /** Server-side apply of YAML or objects. A refusal throws. `object` is the first that was stored. */
  async apply(manifests, { namespace = 'default', dryRun = false } = {}) {
    const result = { objects: [], warnings: [] };
    const listed = typeof manifests === 'string' ? parseYaml(manifests) : [manifests].flat();
    for (const manifest of listed) {
      const { object, warnings } = await this.#send({
        method: 'PATCH',
        path: pathOf(await this.typeOf(manifest), { namespace, ...manifest.metadata }),
        query: {
          fieldManager: 'test',
          force: true,
          fieldValidation: 'Strict',
          dryRun: dryRun ? 'All' : undefined,
        },
        headers: { 'content-type': 'application/apply-patch+yaml' },
        body: manifest,
      });
      result.objects.push(object);
      result.warnings.push(...warnings);
    }
    return { ...result, object: result.objects[0] };
  }

  /** Creates a pod with one container. Annotation keys without a slash get the sidecar prefix. */
  async createPod(namespace: string, annotations = {}, { metadata = {}, spec = {}, dryRun = false } = {}) {
    const prefixed = Object.entries(annotations).map(([key, value]) => [
      key.includes('/') ? key : `telegraf.influxdata.com/${key}`,
      value,
    ]);
    const { object, warnings } = await this.#send({
      method: 'POST',
      path: pathOf(pods, { namespace }),
      query: { dryRun: dryRun ? 'All' : undefined },
      body: {
        metadata: { generateName: 'app-', annotations: Object.fromEntries(prefixed), ...metadata },
        spec: { containers: [{ name: 'app', image: 'localhost/app' }], ...spec },
      },
    });
    return { pod: object, warnings };
  }

  /** Undefined if it does not exist. */
  async get(target) {
    return this.client.get(await this.typeOf(target), target.metadata);
  }

  /** A merge patch, or a JSON Patch if it is an array. */
  async patch(target, patch, subresource?: 'status') {
    return this.client.patch(await this.typeOf(target), target.metadata, patch, subresource);
  }

  async delete(target): Promise<void> {
    await this.client.delete(await this.typeOf(target), target.metadata);
  }

  /** Waits until the object exists and `check` neither throws nor gives false. Returns the object. */
  waitFor(target, check: (object) => unknown = () => true, timeoutMs?: number) {
    return eventually(async () => {
      const object = await this.get(target);
      if (!object) throw new Error(`there is no ${target.kind} ${target.metadata.name}`);
      if ((await check(object)) !== false) return object;
      throw new Error(`${target.kind} ${target.metadata.name} has status ${JSON.stringify(object.status)}`);
    }, timeoutMs);
  }

  async waitUntilGone(target, timeoutMs?: number): Promise<void> {
    await eventually(async () => (await this.get(target)) === undefined, timeoutMs);
  }

  /** Waits for a condition of the current generation. Returns the object, with that one as `condition`. */
  async waitForCondition(
    target,
    type = 'Ready',
    { status = 'True', reason = undefined, timeoutMs = undefined } = {},
  ) {
    const find = ({ metadata, status: { conditions = [] } = {} }) =>
      conditions.find(
        (condition) =>
          condition.type === type &&
          condition.status === status &&
          (reason ?? condition.reason) === condition.reason &&
          (condition.observedGeneration ?? metadata.generation) === metadata.generation,
      );
    const object = await this.waitFor(target, (stored) => find(stored) !== undefined, timeoutMs);
    return Object.defineProperty(object, 'condition', { value: find(object) });
  }

  /** Waits for a Secret, and returns its data as text. */
  async secretData(namespace: string, name: string): Promise<Record<string, string>> {
    const { data = {} } = await this.waitFor(ref(secrets, name, namespace));
    return Object.fromEntries(
      Object.entries(data).map(([key, value]) => [key, Buffer.from(value, 'base64').toString()]),
    );
  }

  /** Waits for an event with these fields; `name` is that of the object which it is about. */
  waitForEvent(namespace: string, { reason, name }: { reason?: string; name?: string }) {
    return eventually(async () => {
      const all = await this.client.list(events, { namespace });
      const matches = (event) =>
        (reason ?? event.reason) === event.reason &&
        (name ?? event.involvedObject.name) === event.involvedObject.name;
      if (all.some(matches)) return all.findLast(matches);
      throw new Error(
        `no such event among ${all.map((event) => `${event.reason}: ${event.message}`).join('; ')}`,
      );
    });
  }

  /** Waits for a Deployment, StatefulSet or DaemonSet, then reports what its controller would in the end. */
  async markRolledOut(target, { nodes = 1 } = {}) {
    const { kind, metadata, spec } = await this.waitFor(target);
    const counts =
      kind === 'DaemonSet'
        ? [
            'desiredNumberScheduled',
            'currentNumberScheduled',
            'updatedNumberScheduled',
            'numberReady',
            'numberAvailable',
          ]
        : ['replicas', 'updatedReplicas', 'readyReplicas', 'availableReplicas'];
    const status = Object.fromEntries(counts.map((field) => [field, spec.replicas ?? nodes]));
    return this.patch(target, { status: { ...status, observedGeneration: metadata.generation } }, 'status');
  }

  async kubectl(args: string[], options?) {
    return run(await ensureTool('kubectl'), ['--kubeconfig', this.kubeconfig, ...args], options);
  }

  /** Asks the API server where it keeps a kind. */
  async typeOf({ apiVersion, kind }) {
    const key = `${apiVersion} ${kind}`;
    if (this.#types.has(key)) return this.#types.get(key);
    const path = `${apiVersion.includes('/') ? '/apis' : '/api'}/${apiVersion}`;
    // A new CRD takes a moment to be listed.
    const found = await eventually(async () => {
      const { resources } = await this.client.request({ method: 'GET', path });
      const resource = resources.find((entry) => entry.kind === kind && !entry.name.includes('/'));
      if (!resource) throw new Error(`${apiVersion} has no kind ${kind}`);
      return resource;
    }, 15_000);
    this.#types.set(key, { apiVersion, kind, plural: found.name, namespaced: found.namespaced });
    return this.#types.get(key);
  }

  async #send(request) {
    const { statusCode, headers, text } = await this.client.transport.exchange({
      timeoutMs: 60_000,
      ...request,
    });
    const object = JSON.parse(text);
    if (statusCode >= 300) throw new ApiError(statusCode, object);
    const unquote = (header) => header.replace(/^\d+ \S+ "|"$/g, '').replace(/\\(.)/g, '$1');
    const decode = (header) => Buffer.from(header, 'latin1').toString();
    return { object, warnings: [headers.warning ?? []].flat().map(decode).map(unquote) };
  }
}

/** Names an object of a type or kind, which need not exist yet. */
export function ref({ apiVersion, kind }, name: string, namespace?: string) {
  return { apiVersion, kind, metadata: { name, namespace } };
}

export function parseYaml(text: string) {
  return parseAllDocuments(text).flatMap((document) => {
    if (document.errors.length > 0) throw document.errors[0];
    return document.toJS() ?? [];
  });
}
