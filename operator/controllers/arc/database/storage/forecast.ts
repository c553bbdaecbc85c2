// Derives `status.volume` from readings of the volume's usage.
import { DAY, HOUR, MINUTE, timestamp } from '../../../../base/time.ts';
import type { VolumeStatus } from '../../../../crd/arc/storage-status-schema.ts';
import type { VolumeUsage } from './volume-reporter.ts';

/** The status follows a change of this share of the capacity immediately, and smaller ones each hour. */
const MIN_CHANGE_SHARE = 0.01;
/** After a fall of this share, earlier readings say nothing about growth. */
const CLEANUP_SHARE = 0.05;
const FIRST_FORECAST_MS = 5 * MINUTE;
const WARNING_SHARE = 0.8;

/** Until compaction has run, growth looks several times faster than it is. */
const WARNING_HORIZONS = [
  { observedMs: 10 * MINUTE, days: 1 },
  { observedMs: 6 * HOUR, days: 7 },
];

/** Room for the flushes of the seconds that it takes to stop writes. */
const RESERVE = { share: 0.02, maxBytes: 256 * 2 ** 20, maxInodes: 10_000 };

type Baseline = VolumeStatus['baselines'][number];

function shareOf(used: number, capacity: number): number {
  return capacity > 0 ? used / capacity : 0;
}

/** Of bytes or of inodes, whichever is fuller. */
export function usedShare({ usedBytes, capacityBytes, usedInodes, capacityInodes }: VolumeUsage): number {
  return Math.max(shareOf(usedBytes, capacityBytes), shareOf(usedInodes, capacityInodes));
}

/** What the volume has run out of, if less than `reserves` times the reserve is left. */
export function exhausted(usage: VolumeUsage, reserves = 1): 'space' | 'inodes' | undefined {
  const lacks = (used: number, capacity: number, max: number): boolean =>
    capacity - used < reserves * Math.min(capacity * RESERVE.share, max);
  if (lacks(usage.usedBytes, usage.capacityBytes, RESERVE.maxBytes)) return 'space';
  return lacks(usage.usedInodes, usage.capacityInodes, RESERVE.maxInodes) ? 'inodes' : undefined;
}

/** The status after a reading. It is `previous` itself unless the reading is worth a write. */
export function observeVolume(
  previous: VolumeStatus | undefined,
  usage: VolumeUsage,
  now: number,
): VolumeStatus {
  if (previous && !isWorthWriting(previous, usage, now)) return previous;
  const baselines = baselinesFor(previous?.baselines ?? [], usage, now);
  return {
    ...previous,
    ...usage,
    usedPercent: Math.floor(100 * usedShare(usage)),
    daysUntilFull: baselines[0] && daysUntilFull(baselines[0], usage, now),
    observedTime: timestamp(now),
    baselines,
  };
}

export function isFilling(volume: VolumeStatus): boolean {
  const { daysUntilFull: left = Infinity } = volume;
  const isSoon = WARNING_HORIZONS.some(
    ({ observedMs, days }) => observedFor(volume) >= observedMs && left < days,
  );
  return isSoon || usedShare(volume) >= WARNING_SHARE;
}

function observedFor({ observedTime, baselines }: VolumeStatus): number {
  return Date.parse(observedTime) - Date.parse(baselines[0]?.time ?? observedTime);
}

function isWorthWriting(previous: VolumeStatus, usage: VolumeUsage, now: number): boolean {
  const changes = [
    shareOf(Math.abs(usage.usedBytes - previous.usedBytes), usage.capacityBytes),
    shareOf(Math.abs(usage.capacityBytes - previous.capacityBytes), usage.capacityBytes),
    shareOf(Math.abs(usage.usedInodes - previous.usedInodes), usage.capacityInodes),
  ];
  const periodMs = observedFor(previous) < FIRST_FORECAST_MS ? FIRST_FORECAST_MS : HOUR;
  const isDue = now - Date.parse(previous.observedTime) >= periodMs;
  return changes.some((change) => (isDue ? change > 0 : change >= MIN_CHANGE_SHARE));
}

/** The older of the two is one to two days old, so that growth spans a daily compaction and retention run. */
function baselinesFor(stored: readonly Baseline[], usage: VolumeUsage, now: number): Baseline[] {
  const { usedBytes, usedInodes, capacityBytes } = usage;
  const present = { time: timestamp(now), usedBytes, usedInodes };
  const [oldest, newest] = [stored[0], stored.at(-1)];
  if (!oldest || !newest || oldest.usedBytes - usedBytes > CLEANUP_SHARE * capacityBytes) return [present];
  return now - Date.parse(newest.time) >= DAY ? [newest, present] : [...stored];
}

function daysUntilFull(from: Baseline, usage: VolumeUsage, now: number): number | undefined {
  const elapsedMs = now - Date.parse(from.time);
  const daysFor = (before: number, used: number, capacity: number): number =>
    used > before ? (((capacity - used) / (used - before)) * elapsedMs) / DAY : Infinity;
  const days = Math.min(
    daysFor(from.usedBytes, usage.usedBytes, usage.capacityBytes),
    daysFor(from.usedInodes, usage.usedInodes, usage.capacityInodes),
  );
  return elapsedMs >= MINUTE && days < Infinity ? Math.floor(days * 10) / 10 : undefined;
}
