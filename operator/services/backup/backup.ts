import { existsSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { UsageError } from '../../base/errors.ts';
import { timestamp } from '../../base/time.ts';
import { MAX_LISTED_SNAPSHOTS, type BackupReport } from '../../crd/arc/backup-schema.ts';
import { keyOf, type ObjectName } from '../../kube/objects.ts';
import { copyDatabase, requireIntact } from './database.ts';
import { linkFiles, openStorage } from './link-files.ts';
import { shortId, type Restic } from './restic.ts';
import { DATABASE, measure, STORAGE, writeContents, type Contents } from './volume.ts';

/** Hard links must be on Arc's own volume. Arc does not look here. */
const STAGING = '.backup';

/** Of the ArcBackup, apart from `dataDir`. */
export interface BackupSettings extends Required<ObjectName> {
  dataDir: string;
  keep: number;
  verifyPercent: number;
}

export async function backUp(
  restic: Restic,
  settings: BackupSettings,
  signal: AbortSignal,
): Promise<BackupReport> {
  const { dataDir, name, keep, verifyPercent } = settings;
  const owner = keyOf(settings);
  const staging = join(dataDir, STAGING, name);
  // The links keep the space of deleted files in use, so they go first if a killed run left them.
  const removeStaging = (): Promise<void> => rm(staging, { recursive: true, force: true });
  await removeStaging();
  await restic.ensureRepository();
  const upload = async (): Promise<Contents & { id: string; addedBytes: number }> => ({
    ...(await takeSnapshot(settings, staging, signal)),
    ...(await restic.backUp(staging, owner)),
  });
  const { id, bytes, addedBytes } = await upload().finally(removeStaging);

  await restic.check(verifyPercent);
  await restic.markVerified(id);
  const own = (await restic.snapshots()).filter((snapshot) => snapshot.owner === owner);
  // What failed runs have left does not count, so it cannot push a good backup out.
  const kept = own.filter(({ isVerified }) => isVerified).slice(0, keep);
  await restic.remove(own.filter((snapshot) => !kept.includes(snapshot)));
  const listed = kept.slice(0, MAX_LISTED_SNAPSHOTS);
  return {
    sizeBytes: bytes,
    addedBytes,
    snapshots: listed.map((snapshot) => ({ id: shortId(snapshot), time: timestamp(snapshot.time) })),
  };
}

/** Makes `target` a directory that Arc could start from. */
export async function takeSnapshot(
  { dataDir, namespace }: Pick<BackupSettings, 'dataDir' | 'namespace'>,
  target: string,
  signal?: AbortSignal,
): Promise<Contents> {
  if (!existsSync(join(dataDir, DATABASE)))
    throw new UsageError(`The volume has no ${DATABASE}, so Arc has never run on it. Start Arc first.`);
  const time = timestamp(Date.now());
  await mkdir(join(target, STORAGE), { recursive: true, mode: 0o700 });
  await linkFiles(openStorage(join(dataDir, STORAGE), join(target, STORAGE), signal));
  // Last, so that its history has every window that a continuous query wrote while the files were linked.
  copyDatabase(join(dataDir, DATABASE), join(target, DATABASE));
  requireIntact(join(target, DATABASE));
  const contents = { namespace, time, ...measure(target) };
  writeContents(target, contents);
  return contents;
}
