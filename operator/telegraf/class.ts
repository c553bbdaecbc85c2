// The types of a class, and of what other controllers may add to an agent's config.
import type { LabelSelector } from '../kube/selectors.ts';

/** Where a Telegraf writes in Arc. Its token, and the CA if there is one, are among the class's secrets. */
export interface ArcOutput {
  /** The server's base URL, without a path. */
  url: string;
  database: string;
  hasCa?: boolean;
  /**
   * Absent for the layout Tables (one table for each metric), so that stored revisions of such classes stay
   * valid.
   */
  layout?: 'Samples';
  /**
   * Omits the processor that adapts metrics to Arc, because it would also change what other outputs receive.
   */
  verbatim?: boolean;
}

export interface PrometheusOutput {
  port: number;
  path: string;
}

/** The content of a class. It is plain JSON, because a rollout stores the last good one for a rollback. */
export interface ClassDefinition {
  /** TOML, as the user wrote it. */
  config: string;
  /** Values for the annotations that a pod leaves out, keyed without their prefix. */
  defaults?: Record<string, string>;
  arc?: ArcOutput;
  prometheus?: PrometheusOutput;
  /**
   * Also applies the default image to running pods. Enabling this changes the revision, so the image is
   * rolled out in waves.
   */
  upgradeImages?: true;
}

/** How a change to a class reaches running pods. */
export type RolloutStrategy = 'Staged' | 'Immediate' | 'Paused';

/** Treat it as immutable: values derived from a class or its definition are cached by object identity. */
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
  /**
   * Where each secret comes from. An earlier revision gets a rotated value only if its source is the same.
   */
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
  /** Resolves a class name for a pod in this namespace. */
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
  /** The directory in which the agent finds its secrets as files. */
  secretsPath: string;
  /** The longest collection or flush interval. It is set for the functions that build an `Addition`. */
  cycleMs?: number;
  /** The pods run one of our programs and no Telegraf, so `image` does not apply. */
  isProgram?: boolean;
}

/** Tables that another controller adds to an agent's config. They come before every other output. */
export interface Addition {
  toml: string;
  /** As in a class. The TOML reads one as `@{operator:NAME}`. */
  secrets: Readonly<Record<string, string>>;
  warnings: readonly string[];
  /** What the TOML says about heartbeats, for an agent that is not Telegraf. */
  heartbeat?: HeartbeatTarget;
}

type ReportedStatus = 'ok' | 'warn' | 'fail' | 'undefined';

export interface HeartbeatTarget {
  url: string;
  intervalMs: number;
  /** The name of the token among the secrets. */
  tokenFile: string;
  /** CEL conditions. The first that is true gives the status. */
  rules: { status: ReportedStatus; condition: string }[];
  default: ReportedStatus;
  initial?: ReportedStatus;
}
