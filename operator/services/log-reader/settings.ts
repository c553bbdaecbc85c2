// The file through which the operator configures the reader.
import * as z from 'zod';
import { selection } from './selection.ts';

/** In the DaemonSet's Secret, beside the files of the tokens. */
export const SETTINGS_FILE = 'log-reader.json';
export const METRICS_PORT = 9090;
/** The chart ships this ClusterRole, with which the reader sees that annotation. */
export const READER_ROLE = 'telegraf-arc-log-reader';

const status = z.enum(['ok', 'warn', 'fail', 'undefined']);

const heartbeat = z.object({
  url: z.url(),
  intervalMs: z.number().positive(),
  tokenFile: z.string(),
  /** CEL conditions. The first that is true gives the status. */
  rules: z.array(z.object({ status, condition: z.string() })),
  default: status,
  /** The status until the first row. */
  initial: status.optional(),
});

export const readerSettings = z.object({
  arc: z.object({
    url: z.url(),
    database: z.string(),
    flushMs: z.number().positive(),
    tokenFile: z.string(),
    caFile: z.string().optional(),
  }),
  selection,
  multiline: z.boolean(),
  /** Where a Telegraf in the same pod receives the rows, if they pass through one. */
  relayUrl: z.url().optional(),
  heartbeat: heartbeat.optional(),
});

export type ReaderSettings = z.infer<typeof readerSettings>;
export type HeartbeatSettings = z.infer<typeof heartbeat>;
