// Claims grow, and never shrink, change class or get replaced.
import { parseQuantity } from '../../base/quantity.ts';
import { hasStatus } from '../../kube/api-error.ts';
import type { ApplyOptions } from '../../kube/apply.ts';
import { Waiting } from '../../kube/conditions.ts';
import { claims } from '../../kube/types.ts';
import type { Pass } from '../../runtime/pass.ts';
import type { ArcNode } from '../names.ts';
import { buildClaim, type Volume } from './manifests.ts';
import type { Arc, ArcPass } from './schema.ts';
import { storageOf } from './settings.ts';
import { wantedSize } from './storage/expansion.ts';

/** For the volume, and for the admin Secret that opens it. */
export function retentionOf({ spec }: Arc): ApplyOptions {
  return { keep: storageOf(spec).deletionPolicy === 'Retain' };
}

export async function applyClaim(pass: ArcPass, node: ArcNode): Promise<void> {
  const arc = pass.resource;
  const storage = storageOf(arc.spec);
  if (storage.existingClaim) return;
  const { volume } = pass.status.current;
  const present = storage.maxSize === undefined ? undefined : await readVolume(pass, node.name);
  const { size, isExpansion } = wantedSize(storage, present?.size, volume);
  await fitClaim(pass, node.name, { size, storageClassName: storage.storageClassName }, async (fitted) => {
    await pass.apply(buildClaim(arc, node, fitted), retentionOf(arc));
    if (!volume || !isExpansion || fitted.size !== size) return;
    pass.status.set({ volume: { ...volume, expandedFromBytes: volume.capacityBytes } });
    pass.event({ type: 'Normal', reason: 'VolumeExpanded', message: `Claim ${node.name} grows to ${size}.` });
  });
}

/** A volume that cannot be made to match is reported, but does not stop a workload that runs. */
export async function fitClaim(
  pass: Pass,
  name: string,
  { size, storageClassName }: Volume,
  apply: (volume: Volume) => Promise<unknown>,
): Promise<void> {
  const present = (await readVolume(pass, name)) ?? { size, storageClassName };
  const growth = (parseQuantity(size) ?? 0) - (parseQuantity(present.size) ?? 0);
  if (growth < 0) {
    reportMismatch(pass, 'CannotShrink', `Claim ${name} has ${present.size}, and cannot shrink to ${size}.`);
  }
  if (storageClassName !== undefined && storageClassName !== present.storageClassName) {
    const fix = `Copy the data to a new ${pass.resource.kind} to move it.`;
    reportMismatch(
      pass,
      'CannotChangeClass',
      `Claim ${name} cannot change to class ${storageClassName}. ${fix}`,
    );
  }
  await apply(growth > 0 ? { ...present, size } : present).catch((error: unknown) => {
    if (growth <= 0 || !hasStatus(error, 403, 422)) throw error;
    const fix = 'It must be bound, within quota, and of a class with allowVolumeExpansion.';
    reportMismatch(pass, 'CannotGrow', `Claim ${name} cannot grow to ${size}. ${fix} ${error.message}`);
    return apply(present);
  });
}

async function readVolume({ client, resource }: Pass, name: string): Promise<Volume | undefined> {
  const claim = await client.get(claims, { namespace: resource.metadata.namespace, name });
  if (!claim?.spec) return undefined;
  if (claim.metadata.deletionTimestamp) {
    const fix = 'It goes, with its data, when its pod stops. An empty one then takes its place.';
    throw new Waiting('VolumeDeleting', `Claim ${name} has been deleted. ${fix}`);
  }
  return {
    size: claim.spec.resources?.requests?.storage ?? '0',
    storageClassName: claim.spec.storageClassName,
  };
}

function reportMismatch(pass: Pass, reason: string, message: string): void {
  pass.warn({ type: 'VolumeMismatch', reason, message });
}
