// Connects the two sources to the sender.
import { ArcWriter, type ArcEndpoint } from '../../arc-client/index.ts';
import type { Logger } from '../../base/log.ts';
import type { KubeClient } from '../../kube/client.ts';
import { events, pods } from '../../kube/types.ts';
import type { Backlog } from './backlog.ts';
import { observeContainerEnds } from './container-rows.ts';
import { observeEvent } from './event-rows.ts';
import { findStored } from './lookup.ts';
import { waitForPredecessor } from './predecessor.ts';
import type { Observation } from './rows.ts';
import { Sender, type Write } from './sender.ts';
import { isSelected, type WatcherSettings } from './settings.ts';
import { Source } from './source.ts';

export interface WatcherOptions {
  client: KubeClient;
  log: Logger;
  backlog: Backlog;
  settings: WatcherSettings;
  endpoint: () => ArcEndpoint;
}

export interface Watcher {
  /** Whether events are being watched and stored. */
  isReady(): boolean;
  totals(): { rows: number; dropped: number; arcErrors: number; watchErrors: number };
  run(signal: AbortSignal): Promise<void>;
}

export function createWatcher({ client, log, backlog, settings, endpoint }: WatcherOptions): Watcher {
  const { database, flushMs } = settings.arc;
  const writer = new ArcWriter<Write>({ endpoint, database, flushMs });
  const sender = new Sender({
    backlog,
    log,
    writer,
    findStored: (rows) => findStored(endpoint(), database, rows),
  });
  const isWanted = ({ row }: Observation): boolean => isSelected(settings.namespaces, row.namespace);
  const shared = { client, log, backlog };
  const sources = [
    new Source({
      ...shared,
      type: events,
      hasHistory: false,
      observe: (event) => [observeEvent(event, Date.now())].filter(isWanted),
    }),
    new Source({
      ...shared,
      type: pods,
      hasHistory: true,
      observe: (pod) => observeContainerEnds(pod, Date.now()).filter(isWanted),
    }),
  ];
  return {
    isReady: () => !sender.isFailing && sources.every(({ isWatching }) => isWatching),
    totals: () => ({
      rows: sender.totals.rows,
      arcErrors: sender.totals.errors,
      dropped: sources.reduce((sum, { totals }) => sum + totals.dropped, 0),
      watchErrors: sources.reduce((sum, { totals }) => sum + totals.errors, 0),
    }),
    async run(signal) {
      await waitForPredecessor({ client, log, signal }, settings.own);
      await Promise.all([sender, ...sources].map((part) => part.run(signal)));
      await writer.close();
    },
  };
}
