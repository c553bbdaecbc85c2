// The file through which the operator configures the watcher.
import { matchesGlob } from 'node:path/posix';
import * as z from 'zod';

/** In the Deployment's Secret, beside the file of the token. */
export const SETTINGS_FILE = 'event-watcher.json';
export const METRICS_PORT = 9090;
/** The chart ships this ClusterRole. */
export const WATCHER_ROLE = 'telegraf-arc-event-watcher';

export const watcherSettings = z.object({
  arc: z.object({
    url: z.url(),
    database: z.string(),
    flushMs: z.number().positive(),
    tokenFile: z.string(),
    caFile: z.string().optional(),
  }),
  /** Patterns, in which * matches any text. */
  namespaces: z.object({ include: z.array(z.string()), exclude: z.array(z.string()) }),
  /** Selects the pods of the watcher's own Deployment. */
  own: z.object({ namespace: z.string(), labelSelector: z.string() }),
});

export type WatcherSettings = z.infer<typeof watcherSettings>;

/** A cluster-scoped object has the empty namespace, which only a pipeline without `include` selects. */
export function isSelected({ include, exclude }: WatcherSettings['namespaces'], namespace: string): boolean {
  const matches = (pattern: string): boolean => namespace !== '' && matchesGlob(namespace, pattern);
  return (include.length === 0 || include.some(matches)) && !exclude.some(matches);
}
