// Arc has no call that tells how full its volume is, and the kubelet knows it only for some kinds of
// volume. So a loop in Arc's container logs it, and the operator reads that log. A second container
// could be refused by a LimitRange or a quota, and take the database down with it.
import * as z from 'zod';
import { VOLUME_REPORT_MESSAGE } from '../../../../crd/arc/names.ts';
import type { KubeClient } from '../../../../kube/client.ts';
import type { ObjectName } from '../../../../kube/objects.ts';
import { pathOf, pods } from '../../../../kube/types.ts';
import { DATA_PATH } from '../settings.ts';

const PERIOD_SECONDS = 10;
const MAX_LINES = 2000;

/** The fields of `stat --file-system`. */
const FORMAT = `{"level":"info","message":"${VOLUME_REPORT_MESSAGE}","blockBytes":%S,"blocks":%b,"freeBlocks":%f,"availableBlocks":%a,"inodes":%c,"freeInodes":%d}`;

/**
 * Shell that starts the loop. It also keeps blocks allocated past the end of Arc's SQLite files,
 * so that tokens can still be changed, and retention run, on a volume that is full.
 */
export const START_VOLUME_REPORTER = `(while :; do
  for file in arc.db arc.db-wal; do fallocate --keep-size --length 8M ${DATA_PATH}/$file; done
  stat --file-system --format '${FORMAT}' ${DATA_PATH} >/proc/1/fd/1
  sleep ${PERIOD_SECONDS}
done) </dev/null >/dev/null 2>&1 &`;

export interface VolumeUsage {
  capacityBytes: number;
  usedBytes: number;
  /** 0 where the file system has no fixed number. */
  capacityInodes: number;
  usedInodes: number;
}

const count = z.number().nonnegative();

const report = z
  .object({
    message: z.literal(VOLUME_REPORT_MESSAGE),
    blockBytes: count,
    blocks: count,
    freeBlocks: count,
    availableBlocks: count,
    inodes: count,
    freeInodes: count,
  })
  .transform(({ blockBytes, blocks, freeBlocks, availableBlocks, inodes, freeInodes }): VolumeUsage => {
    const hasInodes = Number.isSafeInteger(inodes) && inodes >= freeInodes;
    // As in `df`, the blocks that only root may use do not count. Amazon EFS claims eight exbibytes.
    const bytesOf = (amount: number): number => Math.min(amount * blockBytes, Number.MAX_SAFE_INTEGER);
    return {
      capacityBytes: bytesOf(blocks - freeBlocks + availableBlocks),
      usedBytes: bytesOf(blocks - freeBlocks),
      capacityInodes: hasInodes ? inodes : 0,
      usedInodes: hasInodes ? inodes - freeInodes : 0,
    };
  });

/** The latest report in a piece of Arc's log. */
export function volumeUsageIn(log: string): VolumeUsage | undefined {
  const line = log.split('\n').findLast((text) => text.includes(`"message":"${VOLUME_REPORT_MESSAGE}"`));
  try {
    return report.parse(JSON.parse(line ?? ''));
  } catch {
    return undefined;
  }
}

/** Undefined while the pod has no recent report, or its kubelet does not answer. */
export async function readVolumeUsage(client: KubeClient, pod: ObjectName): Promise<VolumeUsage | undefined> {
  const query = { container: 'arc', sinceSeconds: 3 * PERIOD_SECONDS, tailLines: MAX_LINES };
  try {
    return volumeUsageIn(await client.readText({ method: 'GET', path: `${pathOf(pods, pod)}/log`, query }));
  } catch {
    return undefined;
  }
}
