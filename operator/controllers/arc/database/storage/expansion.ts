import { parseQuantity } from '../../../../base/quantity.ts';
import type { Storage } from '../../../../crd/arc/storage-schema.ts';
import type { VolumeStatus } from '../../../../crd/arc/storage-status-schema.ts';
import { isFilling } from './forecast.ts';

const GROWTH = 1.5;
const MEBIBYTE = 2 ** 20;
/** The capacity of a shared file system drifts by itself. */
const HAS_GROWN = 1.05;

const bytesOf = (quantity: string | number = 0): number => parseQuantity(quantity) ?? 0;

/** The size to request, given the PVC's current request. `isExpansion` is true for an automatic expansion. */
export function desiredSize(
  { size, maxSize }: Storage,
  present: string | undefined,
  volume: VolumeStatus | undefined,
): { size: string; isExpansion: boolean } {
  const [bytes, maxBytes] = [bytesOf(present), bytesOf(maxSize)];
  if (present === undefined || bytes < bytesOf(size) || maxSize === undefined)
    return { size: String(size), isExpansion: false };
  if (bytes > maxBytes) return { size: String(maxSize), isExpansion: false };
  // Until the file system has followed the last expansion, it looks as full as before.
  const isNeeded =
    volume && isFilling(volume) && volume.capacityBytes > (volume.expandedFromBytes ?? 0) * HAS_GROWN;
  if (!isNeeded || bytes === maxBytes) return { size: present, isExpansion: false };
  const grown = Math.ceil((bytes * GROWTH) / MEBIBYTE);
  return { size: grown * MEBIBYTE < maxBytes ? `${grown}Mi` : String(maxSize), isExpansion: true };
}
