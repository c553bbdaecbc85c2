// A Deployment starts a new pod while a deleted one is still terminating, and both would store the same rows.
import { messageOf } from '../../base/errors.ts';
import type { Logger } from '../../base/log.ts';
import { SECOND, sleep } from '../../base/time.ts';
import type { KubeClient, Selection } from '../../kube/client.ts';
import type { Pod } from '../../kube/objects.ts';
import { pods } from '../../kube/types.ts';

export async function waitForPredecessor(
  { client, log, signal }: { client: KubeClient; log: Logger; signal: AbortSignal },
  own: Selection,
): Promise<void> {
  while (!signal.aborted) {
    try {
      const predecessor = (await client.list(pods, own)).find(isTerminating);
      if (!predecessor) return;
      log.info({ pod: predecessor.metadata.name }, 'waiting for the previous watcher to stop');
    } catch (error) {
      log.warn({ error: messageOf(error) }, 'cannot list the pods of this Deployment');
    }
    await sleep(SECOND, signal);
  }
}

/** The deletion timestamp is the end of the grace period. A pod on a lost node stays long after it. */
function isTerminating({ metadata, status }: Pod): boolean {
  return status?.phase === 'Running' && Date.parse(metadata.deletionTimestamp ?? '') > Date.now();
}
