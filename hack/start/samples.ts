// The sample stack and application, as both kinds of local cluster apply them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, parseAllDocuments } from 'yaml';
import { KINDS } from '../../operator/cli/kinds.ts';
import type { Resource } from '../../operator/crd/kind.ts';
import type { KubeClient } from '../../operator/kube/client.ts';
import { keyOf, type KubeObject, type Pod } from '../../operator/kube/objects.ts';
import {
  clusterRoleBindings,
  deployments,
  namespaces,
  roleBindings,
  roles,
  type ResourceType,
} from '../../operator/kube/types.ts';
import { images } from '../kind/images.ts';
import { CHART, ROOT } from '../paths.ts';

export { KINDS };
export const SHOP = { namespace: 'default', name: 'shop' };
/** A class beside the stack's, so that the sidecar's log shows what it sends. */
export const PRINTING_CLASS = {
  name: 'stdout',
  text: readFileSync(join(CHART, 'files/default-class.toml'), 'utf8'),
};

type Workload = KubeObject & { spec: { template: Required<Pick<Pod, 'metadata' | 'spec'>> } };

export function readStack(): KubeObject[] {
  const documents = parseAllDocuments(readFileSync(join(ROOT, 'config/standard/stack.yaml'), 'utf8'));
  return documents.map((document) => document.toJS() as KubeObject);
}

export function readShop(classes: readonly string[]): Workload {
  const shop = parse(readFileSync(join(ROOT, 'config/samples/shop.yaml'), 'utf8')) as Workload;
  const { metadata, spec } = shop.spec.template;
  metadata.annotations = { ...metadata.annotations, 'telegraf.influxdata.com/class': classes.join(',') };
  for (const container of spec.containers) container.image = images.base;
  return { ...shop, metadata: SHOP };
}

export async function applyAll(client: KubeClient, objects: readonly KubeObject[]): Promise<void> {
  for (const object of objects) {
    await client.apply(typeOf(object), object);
  }
}

export interface Readiness {
  /** Such as `Arc observability/main`. */
  resource: string;
  state: 'Ready' | 'Waiting' | 'Stalled' | 'Unseen';
  message: string;
}

/** What the operator says of those objects that are its resources. */
export function readinessOf(client: KubeClient, objects: readonly KubeObject[]): Promise<Readiness[]> {
  const resources = objects.filter((object) => KINDS.some(({ kind }) => kind === object.kind));
  return Promise.all(
    resources.map(async (object) => {
      const stored = (await client.get(typeOf(object), object.metadata)) as Resource | undefined;
      return { resource: `${object.kind} ${keyOf(object.metadata)}`, ...stateOf(stored) };
    }),
  );
}

function stateOf(stored: Resource | undefined): Omit<Readiness, 'resource'> {
  const conditions = stored?.status?.conditions ?? [];
  const ready = conditions.find(({ type }) => type === 'Ready');
  if (!ready || stored?.status?.observedGeneration !== stored?.metadata.generation) {
    return { state: 'Unseen', message: 'The operator has not reconciled it yet.' };
  }
  if (ready.status === 'True') return { state: 'Ready', message: ready.message };
  const isStalled = conditions.some(({ type, status }) => type === 'Stalled' && status === 'True');
  return { state: isStalled ? 'Stalled' : 'Waiting', message: `${ready.reason}: ${ready.message}` };
}

function typeOf({ kind }: KubeObject): ResourceType {
  const types = [...KINDS, namespaces, deployments, roles, roleBindings, clusterRoleBindings];
  const type = types.find((each) => each.kind === kind);
  if (!type) throw new Error(`the samples hold a ${kind}, which npm start cannot apply`);
  return type;
}
