import type { Command, Option } from 'commander';
import type { Registry } from 'prom-client';
import type { Kind } from '../api/kind.ts';
import type { Logger } from '../base/log.ts';
import type { KubeClient } from '../kube/client.ts';
import type { EventRecorder } from '../kube/events.ts';
import type { Agents } from './agents.ts';
import type { Caches } from './caches.ts';
import type { Lifecycle } from './lifecycle.ts';
import type { NamespaceLimitsCache } from './namespace-limits.ts';

/** What the installation says about itself. */
export interface Installation {
  /** The operator's own namespace, where the workloads of cluster-scoped kinds run by default. */
  namespace: string;
  /** Absent when the whole cluster is watched. */
  watchNamespaces: readonly string[] | undefined;
  /** OpenShift assigns user ids, and refuses pods that bring their own. */
  isOpenShift: boolean;
  /** Every flag of `run`, in camel case. A capability checks its own with zod. */
  flags: Readonly<Record<string, unknown>>;
}

/** Everything that a capability is given. */
export interface OperatorContext {
  installation: Installation;
  agents: Agents;
  client: KubeClient;
  caches: Caches;
  events: EventRecorder;
  lifecycle: Lifecycle;
  limits: NamespaceLimitsCache;
  log: Logger;
  metrics: Registry;
}

/** One folder of the operator, as the entry point sees it. */
export interface Capability {
  kinds: readonly Kind[];
  /** Its own flags of `run`. */
  flags?: () => Option[];
  /** Throws for a bad flag. It runs before the cluster is reached, which may take a while. */
  checkFlags?: (flags: Installation['flags']) => void;
  /** Its own subcommands. Their actions import what is heavy, so that `run` never loads it. */
  commands?: () => Command[];
  /** Runs in every replica. Work for the leader alone goes through `manage` or `lifecycle.whenLeading`. */
  start?: (context: OperatorContext) => void;
}
