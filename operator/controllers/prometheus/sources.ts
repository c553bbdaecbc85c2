// The objects that a server's config is made from: prometheus-operator's resources, and administrators' grants.
import * as z from 'zod';
import type { Cache } from '../../kube/cache.ts';
import type { EventSubject } from '../../kube/events.ts';
import { API_GROUP } from '../../kube/names.ts';
import { keyOf, type KubeObject, type ObjectName } from '../../kube/objects.ts';
import { clusterRoleBindings, namespacedType } from '../../kube/types.ts';
import type { Caches } from '../../runtime/caches.ts';
import { CLUSTER_ROLE } from './names.ts';

const API_VERSION = 'monitoring.coreos.com/v1';
const KINDS = ['ServiceMonitor', 'PodMonitor', 'PrometheusRule'] as const;

export const READ_FROM_ANNOTATION = `${API_GROUP}/read-from`;

/** A monitor or a PrometheusRule. */
export interface Source extends EventSubject {
  kind: (typeof KINDS)[number];
  namespace: string;
  labels?: Record<string, string>;
  /** The value of `READ_FROM_ANNOTATION`. */
  readFrom?: string;
  spec: unknown;
}

export function idOf(source: Source): string {
  return `${source.kind}/${keyOf(source)}`;
}

/** Why a source is left out of the config. The message says what its owner can change. */
export class Rejection extends Error {}

/** A source's part of the config. */
export interface Compiled<Section> {
  sections: Section[];
  /** One sentence for each field that has no effect. */
  ignored: string[];
}

/** Checks a source's spec. The fields that the schema lacks are returned as `ignored`. */
export function parseSpec<Spec>(
  schema: z.ZodType<Spec>,
  { spec = {} }: Source,
): { spec: Spec; ignored: string[] } {
  const parsed = schema.safeParse(spec);
  if (!parsed.success) {
    const problems = parsed.error.issues
      .slice(0, 5)
      .map(({ path, message }) => `${pathOf(path)}: ${message}`);
    throw new Rejection(`${problems.join('; ')}.`);
  }
  const ignored = droppedPaths(spec, parsed.data, []).map((path) => `${pathOf(path)} is not supported.`);
  return { spec: parsed.data, ignored };
}

function pathOf(path: PropertyKey[]): string {
  return z.core.toDotPath(['spec', ...path]);
}

function droppedPaths(given: unknown, kept: unknown, path: PropertyKey[]): PropertyKey[][] {
  if (!(given instanceof Object && kept instanceof Object)) return [];
  return Object.entries(given).flatMap(([key, value]) => {
    const inner = [...path, Array.isArray(given) ? Number(key) : key];
    return Object.hasOwn(kept, key) ? droppedPaths(value, Reflect.get(kept, key), inner) : [inner];
  });
}

/** The watches start with the first server. A kind without its CRD is empty until the CRD is installed. */
export class SourceWatches {
  readonly #sources: Cache<Source>[];
  /** For each binding of the cluster role, the keys of its ServiceAccounts. */
  readonly #grants: Cache<string[]>;

  constructor(caches: Caches, onChange: () => void) {
    this.#sources = KINDS.map((kind) =>
      caches.watch(namespacedType<KubeObject & { spec?: unknown }>(API_VERSION, kind), {
        project: ({ metadata: { namespace = '', name, uid, labels, annotations }, spec }): Source => {
          const readFrom = annotations?.[READ_FROM_ANNOTATION];
          return { apiVersion: API_VERSION, kind, namespace, name, uid, labels, readFrom, spec };
        },
      }),
    );
    this.#grants = caches.watch(clusterRoleBindings, {
      project: ({ roleRef, subjects = [] }) =>
        roleRef.name === CLUSTER_ROLE
          ? subjects.filter(({ kind }) => kind === 'ServiceAccount').map(keyOf)
          : undefined,
    });
    for (const cache of this.caches) cache.onChange(onChange);
  }

  get caches(): Cache<unknown>[] {
    return [...this.#sources, this.#grants];
  }

  /** In a fixed order, so that the same objects give the same config. */
  list(): Source[] {
    const all = this.#sources.flatMap(({ items }) => [...items.values()]);
    return all.sort((a, b) => (idOf(a) < idOf(b) ? -1 : 1));
  }

  isGranted(account: ObjectName): boolean {
    return this.#grants.items.values().some((accounts) => accounts.includes(keyOf(account)));
  }
}
