// The API server's watch cache holds the last changes to pods, those to deleted pods too.
import { hasStatus } from '../../kube/api-error.ts';
import type { KubeClient } from '../../kube/client.ts';
import type { KubeObject } from '../../kube/objects.ts';
import type { ResourceType } from '../../kube/types.ts';

/** Long enough to receive a full cache. */
const REPLAY_SECONDS = 30;
/** In a busy cluster, the oldest version can expire before it is asked for. */
const MAX_ATTEMPTS = 20;
/** The refusal of an expired version names the oldest that a watch can start from. */
const OLDEST_VERSION = /too old resource version: \d+ \((\d+)\)/;

/** Reports every version of an object that the API server still has. A saved position could reach no further back. */
export async function replayHistory<T extends KubeObject>(
  client: KubeClient,
  type: ResourceType<T>,
  onObject: (object: T) => void,
): Promise<void> {
  let resourceVersion = '1';
  for (let attempt = 1; ; attempt++) {
    try {
      await client.watch(type, { resourceVersion, timeoutSeconds: REPLAY_SECONDS }, (change) => {
        if (change.type !== 'BOOKMARK') onObject(change.object);
      });
      return;
    } catch (error) {
      const oldest = hasStatus(error, 410) ? OLDEST_VERSION.exec(error.message)?.[1] : undefined;
      if (oldest === undefined || attempt === MAX_ATTEMPTS) throw error;
      resourceVersion = oldest;
    }
  }
}
