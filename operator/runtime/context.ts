import type { Registry } from 'prom-client';
import type { Logger } from '../base/log.ts';
import type { KubeClient } from '../kube/client.ts';
import type { EventRecorder } from '../kube/events.ts';
import type { Caches } from './caches.ts';
import type { ClassRegistry } from './class-registry.ts';
import type { KubeletWaker } from './kubelet-waker.ts';
import type { Lifecycle } from './lifecycle.ts';
import type { NamespaceLimitsCache } from './namespace-limits.ts';

/** How the operator is installed. */
export interface Installation {
  /** The operator's own namespace, where the workloads of cluster-scoped kinds run by default. */
  namespace: string;
  /** Absent when the whole cluster is watched. */
  watchNamespaces: readonly string[] | undefined;
  /** OpenShift assigns user ids, and refuses pods that bring their own. */
  isOpenShift: boolean;
  /** Every flag of `run`, in camel case. Each controller validates its own with zod. */
  flags: Readonly<Record<string, unknown>>;
}

/** The clients, caches and lifecycle that everything in one replica shares. */
export interface ClusterContext {
  installation: Installation;
  /** Refuses every write unless this replica is the leader. */
  client: KubeClient;
  /** For the few writes that must not wait for an election: certificates, and the Secret of a new pod. */
  anyReplicaClient: KubeClient;
  caches: Caches;
  events: EventRecorder;
  kubeletWaker: KubeletWaker;
  lifecycle: Lifecycle;
  limits: NamespaceLimitsCache;
  log: Logger;
  metrics: Registry;
}

/** What the webhook and the controllers are given. */
export interface OperatorContext extends ClusterContext {
  classes: ClassRegistry;
}
