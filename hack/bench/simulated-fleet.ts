// More pods than etcd could hold here. A proxy makes up the lists of pods and Secrets, page by page,
// from one real pod and its real Secret. Every other request goes to the API server.
import { keyOf, nameOf, type KubeObject, type Pod, type Secret } from '../../operator/kube/objects.ts';
import { secrets } from '../../operator/kube/types.ts';
import { SECRET_NAME_LABEL } from '../../operator/telegraf/names.ts';
import { startProxy, type Proxy } from '../control-plane/proxy.ts';
import { Arrivals } from './arrivals.ts';
import { idOf, namespaceOf } from './pods.ts';
import type { Site } from './site.ts';
import { startSubject, type Subject } from './subjects.ts';

/** An index that no copy has. */
const MODEL = 9_999_999;
const NODES = 5000;

export interface Models {
  pod: Pod;
  secret: Secret;
}

export interface SimulatedFleet extends Proxy, Disposable {
  /** How many objects have been listed, by plural. */
  listed: Map<string, number>;
}

/** Has the operator inject one pod, and gives that pod the status of a running one. */
export async function makeModels(site: Site, subject: Subject): Promise<Models> {
  using arrivals = new Arrivals(site.plane.client);
  await using operator = await startSubject(site, subject);
  await site.routeAdmissions(operator.ports.webhook);
  const { pod, secret: key } = await arrivals.createWhenAdmitted(MODEL);
  const secret = await site.plane.client.get(secrets, nameOf(key));
  if (!secret || !pod.spec) throw new Error(`Secret ${key} has gone`);
  const state = { running: { startedAt: new Date().toISOString() } };
  const containerStatuses = pod.spec.containers.map(({ name, image = '' }) => {
    return { name, image, imageID: image, ready: true, restartCount: 0, state };
  });
  return {
    secret,
    pod: {
      ...pod,
      spec: { ...pod.spec, nodeName: 'NODE_OF_COPY' },
      status: { phase: 'Running', containerStatuses },
    },
  };
}

/** The key of a copy's Secret. */
export function secretOfCopy({ pod }: Models, index: number): string {
  const name = pod.metadata.labels?.[SECRET_NAME_LABEL] ?? '';
  return keyOf({ namespace: namespaceOf(index), name: name.replace(idOf(MODEL), idOf(index)) });
}

/** Returns a function that gives the JSON of a copy. */
function copier({ pod }: Models, model: KubeObject & Pick<Secret, 'data'>): (index: number) => string {
  const { data, ...rest } = model;
  const text = JSON.stringify(rest).slice(1);
  const values = Object.entries(data ?? {}).map(([key, value]) => [key, atob(value)] as const);
  const uid = pod.metadata.uid ?? '';
  return (index) => {
    const stamp = (original: string): string =>
      original
        .replaceAll(idOf(MODEL), idOf(index))
        .replaceAll(namespaceOf(MODEL), namespaceOf(index))
        .replaceAll(uid, String(index).padStart(8, '0') + uid.slice(8))
        .replace('NODE_OF_COPY', `node-${index % NODES}`);
    const stamped = Object.fromEntries(values.map(([key, value]) => [key, btoa(stamp(value))]));
    return `{${data ? `"data":${JSON.stringify(stamped)},` : ''}${stamp(text)}`;
  };
}

/** For selectors made of `key`, `!key` and `key=value`. */
function selects(selector: string | null, labels: Record<string, string> = {}): boolean {
  const matches = (term: string): boolean => {
    const [key = '', value] = term.replace('!', '').split('=');
    return (value === undefined ? key in labels : labels[key] === value) !== term.includes('!');
  };
  return selector?.split(',').every(matches) ?? false;
}

export async function simulateFleet(site: Site, models: Models, count: number): Promise<SimulatedFleet> {
  const listed = new Map<string, number>();
  const collections = [
    { plural: 'pods', model: models.pod, copy: copier(models, models.pod) },
    { plural: 'secrets', model: models.secret, copy: copier(models, models.secret) },
  ];
  const resourceVersion = String(await site.plane.etcd.revision());
  const proxy = await startProxy(site.plane, (request, response, forward) => {
    const { pathname, searchParams: query } = new URL(request.url ?? '', site.plane.url);
    const collection = collections.find(
      ({ plural, model }) =>
        pathname === `/api/v1/${plural}` && selects(query.get('labelSelector'), model.metadata.labels),
    );
    if (!collection || query.has('watch')) {
      forward();
      return;
    }
    const from = Number(query.get('continue'));
    const to = Math.min(from + Number(query.get('limit') ?? count), count);
    const items = Array.from({ length: to - from }, (_, offset) => collection.copy(from + offset));
    const metadata = { resourceVersion, continue: to < count ? String(to) : undefined };
    response.setHeader('content-type', 'application/json');
    response.end(`{"metadata":${JSON.stringify(metadata)},"items":[${items.join()}]}`);
    listed.set(collection.plural, to);
  });
  return { ...proxy, listed, [Symbol.dispose]: () => proxy.close() };
}
