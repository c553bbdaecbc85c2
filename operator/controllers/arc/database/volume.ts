import type { ArcNode } from '../../../crd/arc/names.ts';
import type { Arc } from '../../../crd/arc/schema.ts';
import type { ApplyOptions } from '../../../kube/apply.ts';
import { reconcileClaim, readVolume } from '../../../runtime/claims.ts';
import type { ArcContext } from './context.ts';
import { buildClaim } from './manifests.ts';
import { storageOf } from './settings.ts';
import { desiredSize } from './storage/expansion.ts';

/** For the volume, and for the admin Secret that opens it. */
export function retentionOf({ spec }: Arc): ApplyOptions {
  return { keep: storageOf(spec).deletionPolicy === 'Retain' };
}

export async function applyClaim(ctx: ArcContext, node: ArcNode): Promise<void> {
  const arc = ctx.resource;
  const storage = storageOf(arc.spec);
  if (storage.existingClaim) return;
  const { volume } = ctx.status.current;
  const present = storage.maxSize === undefined ? undefined : await readVolume(ctx, node.name);
  const { size, isExpansion } = desiredSize(storage, present?.size, volume);
  await reconcileClaim(
    ctx,
    node.name,
    { size, storageClassName: storage.storageClassName },
    async (fitted) => {
      await ctx.apply(buildClaim(arc, node, fitted), retentionOf(arc));
      if (!volume || !isExpansion || fitted.size !== size) return;
      ctx.status.set({ volume: { ...volume, expandedFromBytes: volume.capacityBytes } });
      ctx.event({
        type: 'Normal',
        reason: 'VolumeExpanded',
        message: `PersistentVolumeClaim ${node.name} grows to ${size}.`,
      });
    },
  );
}
