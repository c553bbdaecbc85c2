// The files that the operator mounts into the receiver, which has no RBAC permission to read Secrets.
import * as z from 'zod';
import { STATUSES } from './statuses.ts';

/** The key that tokens are derived from. It is read once, and a new one restarts the receiver. */
export const KEY_FILE = 'key';
/** Where history and notifications go, and where rows are read. It is read again whenever it changes. */
export const DELIVERIES_FILE = 'deliveries.json';

const destination = z.object({
  name: z.string(),
  url: z.string(),
  signingSecret: z.string(),
  statuses: z.array(z.enum(STATUSES)),
});

const arcDatabase = z.object({
  url: z.string(),
  database: z.string(),
  token: z.string(),
  ca: z.string().optional(),
});

/** Each has a read-only token, and is absent while its Arc is not ready. Events are stored with the logs. */
const readingSources = z.object({ logs: arcDatabase.optional(), metrics: arcDatabase.optional() });

export const deliveries = z.object({
  /** Absent while Arc is not ready. */
  arc: arcDatabase.optional(),
  /** Absent unless the collector has `spec.reading`. */
  reading: readingSources.optional(),
  notifications: z.array(destination).default([]),
});

export type ArcDatabase = z.infer<typeof arcDatabase>;
export type ReadingSources = z.infer<typeof readingSources>;
export type ReadingSource = keyof ReadingSources;
export type Destination = z.infer<typeof destination>;
export type Deliveries = z.infer<typeof deliveries>;
