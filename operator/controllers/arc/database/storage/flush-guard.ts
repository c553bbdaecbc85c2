// Notices that Arc cannot store rows, stops its writes meanwhile, and notices when it can again.
import { ArcError, encodeRow, hasArcStatus, type ArcClient } from '../../../../arc-client/index.ts';
import { MINUTE, SECOND, timestamp } from '../../../../base/time.ts';
import { STORAGE_FAILING } from '../../../../crd/arc/names.ts';
import type { FlushStatus } from '../../../../crd/arc/storage-status-schema.ts';
import { Stalled } from '../../../../kube/conditions.ts';
import type { ArcContext } from '../context.ts';
import { storageOf, usesObjectStorage } from '../settings.ts';
import { compareFailures, failuresOf, type ProcessReading } from './flush-failures.ts';
import { exhausted } from './forecast.ts';
import type { VolumeUsage } from './volume-reporter.ts';

const PROBE = { database: 'telegraf_arc', table: 'storage_probe' };
/** Without a failure for this long, storage is tried again. */
const QUIET_MS = 20 * SECOND;
/**
 * The probe can succeed where real flushes fail, and each repeated failure loses rows. So each one triples
 * the wait, up to this limit.
 */
const MAX_QUIET_MS = 30 * MINUTE;
const RELAPSE_WITHIN_MS = 10 * MINUTE;
/** Writes resume only with twice the room at which they stopped, so that they do not stop again immediately. */
const RESERVES_TO_RESUME = 2;

export interface ArcServers {
  admin: ArcClient;
  /** Each process that takes writes. */
  writers: readonly ArcClient[];
}

export interface StorageReading {
  processes: readonly ProcessReading[];
  volume: VolumeUsage | undefined;
  /** The volume has not been read for so long that the status says nothing of it. */
  isVolumeUnknown: boolean;
}

export async function readProcess(arc: ArcClient): Promise<ProcessReading> {
  const counters = await arc.counters();
  return { startedAt: Date.now() - counters.uptime_seconds * SECOND, counters };
}

/** Returns the reason why the Arc is not ready, if its storage fails. */
export async function guardFlushes(
  ctx: ArcContext,
  servers: ArcServers,
  reading: StorageReading,
): Promise<Stalled | undefined> {
  const { failingSince } = ctx.status.current.flushes ?? {};
  const lacking = lackingOnVolume(ctx, reading, failingSince ? RESERVES_TO_RESUME : 1);
  const hasNewFailures = await noteFailures(ctx, servers, reading.processes);
  const now = timestamp(Date.now());
  if (!lacking && !hasNewFailures && (!failingSince || (await hasRecovered(ctx, servers)))) {
    if (!ctx.resource.spec.external) await suspendWrites(ctx, servers.admin, false);
    if (failingSince) update(ctx, { failingSince: undefined, recoveryTime: now });
    return undefined;
  }
  if (!failingSince) update(ctx, { failingSince: now, relapses: lacking ? undefined : countRelapse(ctx) });
  const cause = lacking ? fullVolume(ctx, lacking) : failedFlushes(ctx);
  return new Stalled(STORAGE_FAILING, `${cause} ${await stopWrites(ctx, servers.admin)}`);
}

function countRelapse({ status }: ArcContext): number | undefined {
  const { recoveryTime = '', relapses = 0 } = status.current.flushes ?? {};
  return Date.now() - Date.parse(recoveryTime) < RELAPSE_WITHIN_MS ? relapses + 1 : undefined;
}

function update({ status }: ArcContext, fields: FlushStatus): void {
  status.set({ flushes: { ...status.current.flushes, ...fields } });
}

/** With object storage no row goes to the volume. */
function lackingOnVolume(
  ctx: ArcContext,
  { volume, isVolumeUnknown }: StorageReading,
  reserves: number,
): string | undefined {
  const latest = volume ?? ctx.status.current.volume;
  if (!latest || isVolumeUnknown || usesObjectStorage(ctx.resource.spec)) return undefined;
  return exhausted(latest, reserves);
}

async function noteFailures(
  ctx: ArcContext,
  { writers }: ArcServers,
  readings: readonly ProcessReading[],
): Promise<boolean> {
  const reported = ctx.status.current.flushes?.processes ?? [];
  const createdAt = Date.parse(ctx.resource.metadata.creationTimestamp ?? '');
  const { found, processes } = compareFailures(reported, readings, createdAt);
  const isNew = found === 'new' || (found === 'undated' && !(await storesProbe(ctx, writers)));
  if (processes !== reported) update(ctx, { processes });
  if (isNew) update(ctx, { lastFailureTime: timestamp(Date.now()) });
  return isNew;
}

async function hasRecovered(ctx: ArcContext, { writers }: ArcServers): Promise<boolean> {
  const { lastFailureTime, relapses = 0 } = ctx.status.current.flushes ?? {};
  const quietMs = Math.min(QUIET_MS * 3 ** relapses, MAX_QUIET_MS);
  if (lastFailureTime && Date.now() - Date.parse(lastFailureTime) < quietMs) return false;
  return storesProbe(ctx, writers);
}

/** While writes are stopped no flush can fail, so only a row of our own shows whether one would. */
async function storesProbe(ctx: ArcContext, writers: readonly ArcClient[]): Promise<boolean> {
  try {
    for (const writer of writers) {
      const before = failuresOf(await readProcess(writer));
      await writer.write(PROBE.database, encodeRow(PROBE.table, { value: 1 }, Date.now()));
      await writer.flush();
      // The call above succeeds if a timed flush took the row first, even one that failed.
      if (failuresOf(await readProcess(writer)) > before) return false;
    }
    return true;
  } catch (error) {
    if (error instanceof ArcError) return false;
    throw error;
  }
}

/** Returns what this means for clients. */
async function stopWrites(ctx: ArcContext, admin: ArcClient): Promise<string> {
  if (ctx.resource.spec.external) return 'It still accepts writes, and their rows are lost.';
  try {
    await suspendWrites(ctx, admin, true);
    return 'Writes are refused until storage works, so agents keep their rows. Queries still work.';
  } catch (error) {
    if (!hasArcStatus(error, 500)) throw error;
    // On a volume that has turned read-only, a restart either mounts it afresh or leaves Arc unable to start.
    const { failingSince = '', restartTime = '' } = ctx.status.current.flushes ?? {};
    if (restartTime < failingSince) update(ctx, { restartTime: timestamp(Date.now()) });
    return 'Its tokens cannot be changed to refuse writes, so it is restarted once. Set spec.stopped if this lasts.';
  }
}

/** Queries and writes share a port, and agents keep their connections. So it is the tokens that change. */
async function suspendWrites(ctx: ArcContext, admin: ArcClient, isSuspended: boolean): Promise<void> {
  for (const token of await admin.tokens.list()) {
    const canWrite = token.permissions.includes('write') && !token.permissions.includes('admin');
    if (!canWrite || token.isWriteSuspended === isSuspended) continue;
    await admin.tokens.setWriteSuspended(token, isSuspended);
  }
}

function fullVolume({ resource }: ArcContext, lacking: string): string {
  const field = storageOf(resource.spec).existingClaim
    ? 'the size of the PersistentVolumeClaim'
    : 'storage.size';
  return `The volume has run out of ${lacking}. Raise ${field}, or shorten a retention policy.`;
}

function failedFlushes({ resource: { spec } }: ArcContext): string {
  const place = spec.external
    ? 'its storage'
    : usesObjectStorage(spec)
      ? 'the bucket and its keys'
      : 'the volume';
  return `Arc has failed to flush, and lost those rows. Check ${place}; Arc's log has the error.`;
}
