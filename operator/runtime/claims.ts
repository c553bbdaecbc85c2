// A PersistentVolumeClaim can be expanded. It is never shrunk, replaced or moved to another StorageClass.
import type { V1PersistentVolumeClaim } from '@kubernetes/client-node';
import { parseQuantity } from '../base/quantity.ts';
import { MINUTE } from '../base/time.ts';
import { hasStatus } from '../kube/api-error.ts';
import { Waiting } from '../kube/conditions.ts';
import type { Manifest } from '../kube/objects.ts';
import type { WarningCondition } from '../kube/reasons/index.ts';
import { claims } from '../kube/types.ts';
import type { Volume } from '../workloads/volume.ts';
import type { ReconcileContext } from './reconcile-context.ts';

const RESIZE_TIMEOUT_MS = 5 * MINUTE;

type Claim = Manifest<V1PersistentVolumeClaim>;
type Mismatch = Extract<WarningCondition, { type: 'VolumeMismatch' }>['reason'];

/** Applies as much of the change as Kubernetes allows. The rest becomes a condition, and the workload keeps running. */
export async function reconcileClaim(
  ctx: ReconcileContext,
  name: string,
  { size, storageClassName }: Volume,
  apply: (volume: Volume) => Promise<unknown>,
): Promise<void> {
  const claim = await readClaim(ctx, name);
  const present = claim ? volumeOf(claim) : { size, storageClassName };
  const stall = claim && stalledResize(claim, Date.now());
  if (stall) reportMismatch(ctx, 'ResizeStalled', stall);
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

export async function readVolume(ctx: ReconcileContext, name: string): Promise<Volume | undefined> {
  const claim = await readClaim(ctx, name);
  return claim && volumeOf(claim);
}

async function readClaim({ client, resource }: ReconcileContext, name: string): Promise<Claim | undefined> {
  const claim = await client.get(claims, { namespace: resource.metadata.namespace, name });
  if (!claim?.spec) return undefined;
  if (claim.metadata.deletionTimestamp) {
    const fix = 'It is removed with its data when its pod stops, and an empty one replaces it.';
    throw new Waiting('VolumeDeleting', `PersistentVolumeClaim ${name} has been deleted. ${fix}`);
  }
  return claim;
}

function volumeOf({ spec }: Claim): Volume {
  return { size: spec?.resources?.requests?.storage ?? '0', storageClassName: spec?.storageClassName };
}

/** The API server accepts a larger request at once. Only the status tells whether the volume has followed. */
export function stalledResize(claim: Claim, now: number): string | undefined {
  const { name, managedFields = [] } = claim.metadata;
  const { capacity: { storage: actual } = {}, conditions = [] } = claim.status ?? {};
  const { size } = volumeOf(claim);
  if (actual === undefined || (parseQuantity(actual) ?? 0) >= (parseQuantity(size) ?? 0)) return undefined;
  const error = conditions.find(({ type }) => type.endsWith('ResizeError'));
  const requestTimes = managedFields
    .filter(({ subresource }) => !subresource)
    .map(({ time = '' }) => Date.parse(time));
  if (!error && now < Math.max(...requestTimes) + RESIZE_TIMEOUT_MS) return undefined;
  const needsMount = conditions.some(({ type }) => type === 'FileSystemResizePending');
  const fix = needsMount ? 'Delete its pod, so that it is mounted again.' : 'Its events have the cause.';
  return `PersistentVolumeClaim ${name} requests ${size}, but still has ${actual}. ${error?.message ?? fix}`;
}

function reportMismatch(ctx: ReconcileContext, reason: Mismatch, message: string): void {
  ctx.warn({ type: 'VolumeMismatch', reason, message });
}
