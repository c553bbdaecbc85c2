// A PersistentVolumeClaim can be expanded. It is never shrunk, replaced or moved to another StorageClass.
import { parseQuantity } from '../base/quantity.ts';
import { hasStatus } from '../kube/api-error.ts';
import { Waiting } from '../kube/conditions.ts';
import type { WarningCondition } from '../kube/reasons/index.ts';
import { claims } from '../kube/types.ts';
import type { Volume } from '../workloads/volume.ts';
import type { ReconcileContext } from './reconcile-context.ts';

type Mismatch = Extract<WarningCondition, { type: 'VolumeMismatch' }>['reason'];

/** Applies as much of the change as Kubernetes allows. The rest becomes a condition, and the workload keeps running. */
export async function reconcileClaim(
  ctx: ReconcileContext,
  name: string,
  { size, storageClassName }: Volume,
  apply: (volume: Volume) => Promise<unknown>,
): Promise<void> {
  const present = (await readVolume(ctx, name)) ?? { size, storageClassName };
  const growth = (parseQuantity(size) ?? 0) - (parseQuantity(present.size) ?? 0);
  if (growth < 0) {
    reportMismatch(
      ctx,
      'CannotShrink',
      `PersistentVolumeClaim ${name} has ${present.size}, and cannot shrink to ${size}.`,
    );
  }
  if (storageClassName !== undefined && storageClassName !== present.storageClassName) {
    const fix = `Copy the data to a new ${ctx.resource.kind} to move it.`;
    reportMismatch(
      ctx,
      'CannotChangeClass',
      `PersistentVolumeClaim ${name} cannot change to StorageClass ${storageClassName}. ${fix}`,
    );
  }
  await apply(growth > 0 ? { ...present, size } : present).catch((error: unknown) => {
    if (growth <= 0 || !hasStatus(error, 403, 422)) throw error;
    const fix = 'It must be bound, within quota, and of a StorageClass with allowVolumeExpansion.';
    reportMismatch(
      ctx,
      'CannotGrow',
      `PersistentVolumeClaim ${name} cannot grow to ${size}. ${fix} ${error.message}`,
    );
    return apply(present);
  });
}

export async function readVolume(
  { client, resource }: ReconcileContext,
  name: string,
): Promise<Volume | undefined> {
  const claim = await client.get(claims, { namespace: resource.metadata.namespace, name });
  if (!claim?.spec) return undefined;
  if (claim.metadata.deletionTimestamp) {
    const fix = 'It is removed with its data when its pod stops, and an empty one replaces it.';
    throw new Waiting('VolumeDeleting', `PersistentVolumeClaim ${name} has been deleted. ${fix}`);
  }
  return {
    size: claim.spec.resources?.requests?.storage ?? '0',
    storageClassName: claim.spec.storageClassName,
  };
}

function reportMismatch(ctx: ReconcileContext, reason: Mismatch, message: string): void {
  ctx.warn({ type: 'VolumeMismatch', reason, message });
}
