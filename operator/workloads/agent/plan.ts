import type { PodOverrides } from '../../crd/fields.ts';
import { API_GROUP, childName } from '../../kube/names.ts';
import type { Container, PodSpec } from '../../kube/objects.ts';
import { selectorLabels } from '../pod.ts';
import type { AgentFields, ListenerFields, Peer } from './fields.ts';
import type { Program } from './program.ts';

/** Leaves room for a ReplicaSet's hash and a pod's suffix, so that every pod's name starts with its workload's. */
const MAX_NAME = 46;

export interface Port {
  name: string;
  port: number;
  protocol: 'TCP' | 'UDP';
  /** Of the address in the status. */
  scheme: string;
}

export interface Listener extends Omit<ListenerFields, 'allowFrom'> {
  ports: readonly Port[];
  /** The TCP port of the readiness probe. */
  probe: number;
  /** Who may send to which ports. A rule without peers admits everyone. */
  ingress: readonly { from: readonly Peer[] | undefined; ports: readonly Port[] }[];
}

/** Where, and from which image, the pods of one resource run. */
export interface Placement {
  isOpenShift: boolean;
  namespace: string;
  image: string;
}

/** The description of one Telegraf workload, from which its manifests are built. */
export interface AgentPlan extends Placement {
  role: 'collector' | 'logs';
  /** Of the workload, and of its Secret, service account and Service. */
  name: string;
  selector: Record<string, string>;
  /** A pod on every node, with access to it; exactly one pod; or pods behind a Service. */
  shape: 'everyNode' | 'single' | Listener;
  /** The generated tables. They follow those of the class. */
  tables: readonly string[];
  /** The user's TOML, which comes last. */
  extra: string | undefined;
  /** With a program and no tables, the pods have no Telegraf. */
  program?: Program;
  /** Without any, the pods get no token for the API server. */
  clusterRoles?: readonly string[];
  resources: NonNullable<AgentFields['resources']>;
  container?: Pick<Container, 'command' | 'env' | 'lifecycle' | 'securityContext' | 'volumeMounts'>;
  podSpec?: Pick<PodSpec, 'dnsPolicy' | 'hostNetwork' | 'volumes'>;
  overrides: PodOverrides | undefined;
  /** Other content that the pods read only at startup. A change restarts the pods. */
  restartOn?: string;
}

/** The identity of one of a resource's workloads. */
export function identify(owner: string, component: string): Pick<AgentPlan, 'name' | 'selector'> {
  return {
    name: childName(owner, component, MAX_NAME),
    selector: selectorLabels('telegraf', owner, component),
  };
}

export function podLabels({ overrides, selector, role }: AgentPlan): Record<string, string> {
  return { ...overrides?.labels, ...selector, [`${API_GROUP}/agent`]: role };
}

export function hasTelegraf({ program, tables }: AgentPlan): boolean {
  return !program || tables.length > 0;
}

export function listenerOf({ shape }: AgentPlan): Listener | undefined {
  return typeof shape === 'string' ? undefined : shape;
}

/** The address of one of a listener's ports, from anywhere in the cluster. */
export function addressOf({ name, namespace }: Pick<AgentPlan, 'name' | 'namespace'>, port: Port): string {
  return `${port.scheme}://${name}.${namespace}.svc:${port.port}`;
}
