// What the operator needs to know to run the bridge: `telegraf-arc prometheus-bridge --settings-dir DIR`.
import * as z from 'zod';
import { MINUTE, SECOND } from '../../base/time.ts';

export const BRIDGE_COMMAND = 'prometheus-bridge';

/** Remote write and remote read, over plain HTTP with a bearer token. */
export const HTTP_PORT = 9201;
export const WRITE_PATH = '/api/v1/write';
export const READ_PATH = '/api/v1/read';

/** Metrics and probes, without a token. Readiness does not depend on Arc, so that senders see the bridge's errors. */
export const METRICS_PORT = 9090;
export const METRICS_PATH = '/metrics';
export const LIVENESS_PATH = '/healthz';
export const READINESS_PATH = '/readyz';

/** In the settings directory. It is read once, so a change needs a restart. */
export const SETTINGS_FILE = 'prometheus-bridge.json';

const MIB = 2 ** 20;

/** The container's memory limit that the default limits are chosen for. */
export const MEMORY_LIMIT = '1Gi';

/**
 * A path relative to the settings directory, or an absolute one. The file is read at each use,
 * so a rotated credential applies without a restart.
 */
const file = z.string().min(1);

/**
 * One accepted token in each file: the current one and, during a rotation, the previous one.
 * A file that is missing or empty accepts nothing.
 */
const tokenFiles = z.array(file).min(1);

const count = z.int().positive();

export const bridgeLimits = z.object({
  /** The size of one request after decompression. */
  maxRequestBytes: count.default(16 * MIB),
  /** What one read request may return. */
  maxSeries: count.default(100_000),
  maxSamples: count.default(5_000_000),
  /** Further reads wait for their turn. */
  maxConcurrentReads: count.default(2),
  readTimeoutMs: count.default(MINUTE),
  /** Compressed rows that are kept until Arc has flushed them. Above this, writes get a 503. */
  maxUnflushedBytes: count.default(96 * MIB),
});

export const bridgeSettings = z.object({
  arc: z.object({
    url: z.url(),
    database: z.string(),
    /** How long Arc keeps rows in memory: `spec.ingest.flushEvery`. */
    flushMs: z.number().positive(),
    /** A token with the permissions `read` and `write`. */
    tokenFile: file,
    caFile: file.optional(),
  }),
  writeTokenFiles: tokenFiles,
  readTokenFiles: tokenFiles,
  limits: bridgeLimits.prefault({}),
});

export type BridgeLimits = z.infer<typeof bridgeLimits>;
export type BridgeSettings = z.infer<typeof bridgeSettings>;
/** What the operator writes to `SETTINGS_FILE`. */
export type BridgeSettingsInput = z.input<typeof bridgeSettings>;

/** After SIGTERM the bridge waits this long at most for Arc to flush the rows that it has acknowledged. */
export const drainMs = (flushMs: number): number => 1.25 * flushMs + 15 * SECOND;

/** The pod's `terminationGracePeriodSeconds`, without the time of a `preStop` hook. */
export const gracePeriodSeconds = (flushMs: number): number => Math.ceil(drainMs(flushMs) / SECOND) + 10;
