import type { KubeClient } from './client.ts';
import type { Metadata } from './objects.ts';
import { events } from './types.ts';

export interface WarningEvent {
  message: string;
  /** When it last happened, in milliseconds since the epoch. */
  time: number;
}

/** For the failures that a controller reports only as an event, and not in its object's status. */
export async function latestWarning(
  client: KubeClient,
  { namespace, uid = '' }: Metadata,
  reason?: string,
): Promise<WarningEvent | undefined> {
  const fields = [`involvedObject.uid=${uid}`, 'type=Warning', ...(reason ? [`reason=${reason}`] : [])];
  const found = await client.list(events, { namespace, fieldSelector: fields.join() });
  return found
    .map(({ message = '', series, lastTimestamp, metadata }) => ({
      message,
      time: Date.parse(series?.lastObservedTime ?? lastTimestamp ?? metadata.creationTimestamp ?? ''),
    }))
    .sort((a, b) => a.time - b.time)
    .at(-1);
}
