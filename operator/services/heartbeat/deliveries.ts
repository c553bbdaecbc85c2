// The files that the operator mounts into the receiver, which has no RBAC permission to read Secrets.
import * as z from 'zod';
import { STATUSES } from './statuses.ts';

/** The key that tokens are derived from. It is read once, and a new one restarts the receiver. */
export const KEY_FILE = 'key';
/** Where history and notifications go. It is read again whenever it changes. */
export const DELIVERIES_FILE = 'deliveries.json';

const destination = z.object({
  name: z.string(),
  url: z.string(),
  signingSecret: z.string(),
  statuses: z.array(z.enum(STATUSES)),
});

export const deliveries = z.object({
  /** Absent while Arc is not ready. */
  arc: z
    .object({ url: z.string(), database: z.string(), token: z.string(), ca: z.string().optional() })
    .optional(),
  notifications: z.array(destination).default([]),
});

export type Destination = z.infer<typeof destination>;
export type Deliveries = z.infer<typeof deliveries>;
