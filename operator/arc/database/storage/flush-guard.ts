// Notices that Arc cannot store rows, stops its writes meanwhile, and notices when it can again.
import { MINUTE, SECOND, timestamp } from '../../../base/time.ts';
import { Stalled } from '../../../kube/conditions.ts';
import { ArcError, encodeRow, hasArcStatus, type ArcClient } from '../../client/index.ts';
import { STORAGE_FAILING } from '../../names.ts';
import type { ArcPass } from '../schema.ts';
import { storageOf, usesObjectStorage } from '../settings.ts';
import { compareFailures, failuresOf, type ProcessReading } from './flush-failures.ts';
import { exhausted } from './forecast.ts';
import type { FlushStatus } from './status-schema.ts';
import type { VolumeUsage } from './volume-reporter.ts';

const PROBE = { database: 'telegraf_arc', table: 'storage_probe' };
/** Without a failure for this long, storage is tried again. */
const QUIET_MS = 20 * SECOND;
/** The probe can pass where real flushes fail, and each relapse loses rows. So each triples the wait, up to this. */
const MAX_QUIET_MS = 30 * MINUTE;
const RELAPSE_WITHIN_MS = 10 * MINUTE;
/** Writes resume only with twice the room at which they stopped, so that they do not stop again at once. */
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
  pass: ArcPass,
  servers: ArcServers,
  reading: StorageReading,
): Promise<Stalled | undefined> {
  const { failingSince } = pass.status.current.flushes ?? {};
  const lacking = lackingOnVolume(pass, reading, failingSince ? RESERVES_TO_RESUME : 1);
  const hasNewFailures = await noteFailures(pass, servers, reading.processes);
  const now = timestamp(Date.now());
  if (!lacking && !hasNewFailures && (!failingSince || (await hasRecovered(pass, servers)))) {
    if (!pass.resource.spec.external) await suspendWrites(pass, servers.admin, false);
    if (failingSince) update(pass, { failingSince: undefined, recoveryTime: now });
    return undefined;
  }
  if (!failingSince) update(pass, { failingSince: now, relapses: lacking ? undefined : countRelapse(pass) });
  const cause = lacking ? fullVolume(pass, lacking) : failedFlushes(pass);
  return new Stalled(STORAGE_FAILING, `${cause} ${await stopWrites(pass, servers.admin)}`);
}

function countRelapse({ status }: ArcPass): number | undefined {
  const { recoveryTime = '', relapses = 0 } = status.current.flushes ?? {};
  return Date.now() - Date.parse(recoveryTime) < RELAPSE_WITHIN_MS ? relapses + 1 : undefined;
}

function update({ status }: ArcPass, fields: FlushStatus): void {
  status.set({ flushes: { ...status.current.flushes, ...fields } });
}

/** With object storage no row goes to the volume. */
function lackingOnVolume(
  pass: ArcPass,
  { volume, isVolumeUnknown }: StorageReading,
  reserves: number,
): string | undefined {
  const latest = volume ?? pass.status.current.volume;
  if (!latest || isVolumeUnknown || usesObjectStorage(pass.resource.spec)) return undefined;
  return exhausted(latest, reserves);
}

async function noteFailures(
  pass: ArcPass,
  { writers }: ArcServers,
  readings: readonly ProcessReading[],
): Promise<boolean> {
  const reported = pass.status.current.flushes?.processes ?? [];
  const createdAt = Date.parse(pass.resource.metadata.creationTimestamp ?? '');
  const { found, processes } = compareFailures(reported, readings, createdAt);
  const isNew = found === 'new' || (found === 'undated' && !(await storesProbe(pass, writers)));
  if (processes !== reported) update(pass, { processes });
  if (isNew) update(pass, { lastFailureTime: timestamp(Date.now()) });
  return isNew;
}

async function hasRecovered(pass: ArcPass, { writers }: ArcServers): Promise<boolean> {
  const { lastFailureTime, relapses = 0 } = pass.status.current.flushes ?? {};
  const quietMs = Math.min(QUIET_MS * 3 ** relapses, MAX_QUIET_MS);
  if (lastFailureTime && Date.now() - Date.parse(lastFailureTime) < quietMs) return false;
  return storesProbe(pass, writers);
}

/** While writes are stopped no flush can fail, so only a row of our own shows whether one would. */
async function storesProbe(pass: ArcPass, writers: readonly ArcClient[]): Promise<boolean> {
  try {
    for (const writer of writers) {
      const before = failuresOf(await readProcess(writer));
      pass.requireLeadership();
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
async function stopWrites(pass: ArcPass, admin: ArcClient): Promise<string> {
  if (pass.resource.spec.external) return 'It still accepts writes, and their rows are lost.';
  try {
    await suspendWrites(pass, admin, true);
    return 'Writes are refused until storage works, so agents keep their rows. Queries still work.';
  } catch (error) {
    if (!hasArcStatus(error, 500)) throw error;
    // On a volume that has turned read-only, a restart either mounts it afresh or leaves Arc unable to start.
    const { failingSince = '', restartTime = '' } = pass.status.current.flushes ?? {};
    if (restartTime < failingSince) update(pass, { restartTime: timestamp(Date.now()) });
    return 'Its tokens cannot be changed to refuse writes, so it is restarted once. Set spec.stopped if this lasts.';
  }
}

/** Queries and writes share a port, and agents keep their connections. So it is the tokens that change. */
async function suspendWrites(pass: ArcPass, admin: ArcClient, isSuspended: boolean): Promise<void> {
  for (const token of await admin.tokens.list()) {
    const canWrite = token.permissions.includes('write') && !token.permissions.includes('admin');
    if (!canWrite || token.isWriteSuspended === isSuspended) continue;
    pass.requireLeadership();
    await admin.tokens.setWriteSuspended(token, isSuspended);
  }
}

function fullVolume({ resource }: ArcPass, lacking: string): string {
  const field = storageOf(resource.spec).existingClaim ? 'the size of the claim' : 'storage.size';
  return `The volume has run out of ${lacking}. Raise ${field}, or shorten a retention policy.`;
}

function failedFlushes({ resource: { spec } }: ArcPass): string {
  const place = spec.external
    ? 'its storage'
    : usesObjectStorage(spec)
      ? 'the bucket and its keys'
      : 'the volume';
  return `Arc has failed to flush, and lost those rows. Check ${place}; Arc's log has the error.`;
}
