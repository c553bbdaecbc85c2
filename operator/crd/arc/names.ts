// Where the parts of an Arc are. Addresses follow from the name and the spec, never from a status.
import { childName } from '../../kube/names.ts';
import type { ObjectName } from '../../kube/objects.ts';
import type { Arc } from './schema.ts';

export const ARC_PORT = 8000;
/** The user of Arc's image, who owns the files on its volume. */
export const ARC_USER = 1000;
/** Kubernetes adds a hash of up to eleven characters to a StatefulSet's name, and uses that as a label. */
const MAX_STATEFUL_SET = 52;

/** The reason of `Ready` while rows cannot be stored. Queries and retention work then. */
export const STORAGE_FAILING = 'StorageFailing';
/** Of the line in Arc's log that says how full its volume is. */
export const VOLUME_REPORT_MESSAGE = 'Volume usage';

export type Role = 'standalone' | 'writer' | 'reader' | 'compactor';

/** One Arc process. Each has a StatefulSet of its own, so that it has its own PVC and settings. */
export interface ArcNode {
  /** The name of the StatefulSet and of the PersistentVolumeClaim. */
  name: string;
  pod: string;
  role: Role;
}

export function nodeOf({ name }: ObjectName, role: Role, number = 1): ArcNode {
  const suffix = role === 'standalone' ? 'arc' : `arc-${role}-${number}`;
  const statefulSet = childName(name, suffix, MAX_STATEFUL_SET);
  return { name: statefulSet, pod: `${statefulSet}-0`, role };
}

/** The first is the one that the operator talks to. An external Arc has none. */
export function nodesOf({ metadata, spec }: Arc): ArcNode[] {
  if (spec.external) return [];
  if (!spec.cluster) return [nodeOf(metadata, 'standalone')];
  const { writers, readers, compactors } = spec.cluster;
  const numbered = (role: Role, length: number): ArcNode[] =>
    Array.from({ length }, (_, index) => nodeOf(metadata, role, index + 1));
  return [
    ...numbered('writer', writers),
    ...numbered('reader', readers),
    ...numbered('compactor', compactors),
  ];
}

export function claimOf({ spec }: Arc, node: ArcNode): string {
  return spec.storage?.existingClaim ?? node.name;
}

/** How Arc's names for the retention policies and continuous queries of a namespace begin. */
export function definitionPrefix(namespace: string): string {
  return `telegraf-arc/${namespace}/`;
}

export function writersOf(arc: Arc): ArcNode[] {
  return nodesOf(arc).filter(({ role }) => role === 'writer' || role === 'standalone');
}

/** Whatever takes writes has the plain name. `peers` is the headless Service. */
export function serviceName({ name }: ObjectName, role: Role | 'peers'): string {
  return childName(name, role === 'standalone' || role === 'writer' ? 'arc' : `arc-${role}`);
}

export function serviceHost(arc: ObjectName, role: Role | 'peers'): string {
  return `${serviceName(arc, role)}.${arc.namespace ?? ''}.svc`;
}

export function nodeHost(arc: ObjectName, node: ArcNode): string {
  return `${node.pod}.${serviceHost(arc, 'peers')}`;
}

/** The address of an Arc that the operator runs without TLS. It is known before the Arc exists. */
export function managedArcUrl(arc: ObjectName): string {
  return urlOfHost(serviceHost(arc, 'standalone'), false);
}

export function urlOfHost(host: string, hasTls: boolean): string {
  return `${hasTls ? 'https' : 'http'}://${host}:${ARC_PORT}`;
}

export interface Endpoints {
  write: string;
  query: string;
  /** In a cluster, policies and continuous queries stay on the node that was given them. */
  admin: string;
}

export function endpointsOf({ metadata, spec }: Arc): Endpoints {
  const urlOf = (host: string): string => urlOfHost(host, spec.tls !== undefined);
  const write = spec.external?.url.replace(/\/+$/, '') ?? urlOf(serviceHost(metadata, 'writer'));
  if (!spec.cluster) return { write, query: write, admin: write };
  return {
    write,
    query: spec.cluster.readers > 0 ? urlOf(serviceHost(metadata, 'reader')) : write,
    admin: urlOf(nodeHost(metadata, nodeOf(metadata, 'writer'))),
  };
}

/** A key of a Secret in the Arc's own namespace. */
export interface SecretKey {
  name: string;
  key: string;
}

export function adminTokenRef({ metadata, spec }: Arc): SecretKey {
  return spec.external?.adminTokenSecretRef ?? { name: childName(metadata.name, 'arc-admin'), key: 'token' };
}

export function tlsSecretName({ metadata, spec }: Arc): string {
  return spec.tls?.secretName ?? childName(metadata.name, 'arc-tls');
}

/** Undefined if Arc's certificate is signed by a public CA. */
export function caRef(arc: Arc): SecretKey | undefined {
  return arc.spec.tls ? { name: tlsSecretName(arc), key: 'ca.crt' } : arc.spec.external?.caSecretRef;
}
