// What a class is, and what other capabilities may add to the config of an agent.
import type { LabelSelector } from '../kube/selectors.ts';

/** Where a Telegraf writes in Arc. Its token, and the CA if there is one, are among the class's secrets. */
export interface ArcOutput {
  /** The server's base URL, without a path. */
  url: string;
  database: string;
  hasCa?: boolean;
  /** Absent for a table for each metric, so that such a class keeps the revision that it was stored with. */
  layout?: 'Samples';
  /** Leaves out the processor that makes any metric fit Arc, which would change what other outputs get. */
  verbatim?: boolean;
}

export interface PrometheusOutput {
  port: number;
  path: string;
}

/** What a class says. It is plain JSON, because a rollout stores the last good one to return to it. */
export interface ClassDefinition {
  /** TOML, as the user wrote it. */
  config: string;
  /** Values for the annotations that a pod leaves out, keyed without their prefix. */
  defaults?: Record<string, string>;
  arc?: ArcOutput;
  prometheus?: PrometheusOutput;
  /** Its default image goes to running pods too. Turning this on is a change, so that waves try the image. */
  upgradeImages?: true;
}

/** How a change to a class reaches running pods. */
export type RolloutStrategy = 'Staged' | 'Immediate' | 'Paused';

/** Treat it as immutable: what is derived from a class or its definition is remembered by identity. */
export interface TelegrafClass {
  /** `file/NAME`, `cluster/NAME` or `namespace/NAMESPACE/NAME`. */
  id: string;
  name: string;
  definition: ClassDefinition;
  /** The digest of the definition. */
  revision: string;
  /**
   * Files for Telegraf's secret store, by a name of letters, digits and `_`.
   * They change without a reload, and so without a rollout.
   */
  secrets: Readonly<Record<string, string>>;
  /** Where each secret comes from. An earlier version takes a new value only from the same place. */
  secretSources?: Readonly<Record<string, string>>;
  /** The namespaces that this version is meant for. Absent for all. */
  namespaceSelector?: LabelSelector;
  /** Absent for the installation's default. */
  strategy?: RolloutStrategy;
}

/** Why a class that exists cannot be used: the cause, and the fix. */
export interface ClassProblem {
  problem: string;
}

export interface ClassLookup {
  /** The class that this name means to a pod in this namespace. */
  find(namespace: string, name: string): TelegrafClass | ClassProblem | undefined;
  /** The names that a pod in this namespace may use, for suggestions. */
  names(namespace: string): string[];
}

/** One Telegraf config that is about to be rendered. */
export interface Agent {
  role: 'sidecar' | 'collector' | 'logs';
  namespace: string;
  /** The Secret that holds the config. It is known at admission, and unique to a sidecar's pod. */
  secretName: string;
  image: string;
  labels: Readonly<Record<string, string>>;
  /** The pod's annotations over its classes' defaults, keyed without their prefix. */
  settings: Readonly<Record<string, string>>;
  /** The folder in which the agent finds its secrets as files. */
  secretsPath: string;
  /** The longest time between two collections or two flushes. Contributors are given it. */
  cycleMs?: number;
}

/** Tables that a capability adds to an agent's config. They come before every other output. */
export interface Addition {
  toml: string;
  /** As in a class. The TOML reads one as `@{operator:NAME}`. */
  secrets: Readonly<Record<string, string>>;
  warnings: readonly string[];
}
