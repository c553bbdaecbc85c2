import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { UsageError } from '../../base/errors.ts';
import { timestamp } from '../../base/time.ts';
import { restoreReport, type RestoreReport } from '../../crd/arc/backup-schema.ts';
import { moveDefinitions, requireIntact } from './database.ts';
import { shortId, type Restic, type Snapshot } from './restic.ts';
import { DATABASE, measure, readContents, STORAGE } from './volume.ts';

const STAGING = '.restore';
/** Its arrival on the volume commits the restore. It stays, so that the same request is never refused later. */
const RECEIPT = 'restored.json';
const MAX_SUGGESTIONS = 10;

const receipt = z.object({ repository: z.string(), requested: z.string(), report: restoreReport });
type Receipt = z.infer<typeof receipt>;

export interface RestoreSettings {
  dataDir: string;
  /** Of the new Arc. */
  namespace: string;
  repository: string;
  /** An id, or `latest`. */
  snapshot: string;
}

/** It can be killed at any point, and run again. */
export async function restore(restic: Restic, settings: RestoreSettings): Promise<RestoreReport> {
  const { dataDir } = settings;
  const staging = join(dataDir, STAGING);
  const { report } = (await readReceipt(settings)) ?? (await download(restic, settings, staging));
  for (const name of [STORAGE, DATABASE]) {
    if (existsSync(join(staging, name))) await rename(join(staging, name), join(dataDir, name));
  }
  await rm(staging, { recursive: true, force: true });
  return report;
}

/** The receipt of the same request, whose files are either in place or staged. */
async function readReceipt({ dataDir, repository, snapshot }: RestoreSettings): Promise<Receipt | undefined> {
  const hasDatabase = [dataDir, join(dataDir, STAGING)].some((root) => existsSync(join(root, DATABASE)));
  if (!hasDatabase || !existsSync(join(dataDir, RECEIPT))) return undefined;
  const found = receipt.parse(JSON.parse(await readFile(join(dataDir, RECEIPT), 'utf8')));
  return found.repository === repository && found.requested === snapshot ? found : undefined;
}

async function download(restic: Restic, settings: RestoreSettings, staging: string): Promise<Receipt> {
  const { dataDir, namespace, repository, snapshot: requested } = settings;
  requireEmpty(dataDir);
  for (const path of [join(dataDir, RECEIPT), staging]) await rm(path, { recursive: true, force: true });
  const snapshot = choose(await restic.snapshots(), requested);
  await restic.restore(snapshot, staging);

  const contents = readContents(staging);
  const { files, bytes } = measure(staging);
  if (contents?.files !== files || contents.bytes !== bytes)
    throw new UsageError(`Snapshot ${shortId(snapshot)} is not a complete backup of an Arc. Choose another.`);
  requireIntact(join(staging, DATABASE));
  moveDefinitions(join(staging, DATABASE), contents.namespace, namespace);

  const times = { snapshotTime: contents.time, completionTime: timestamp(Date.now()) };
  const result = { repository, requested, report: { snapshot: shortId(snapshot), ...times } };
  await writeFile(join(staging, RECEIPT), JSON.stringify(result));
  // restic leaves its files in the page cache, and a power failure must not leave a receipt without them.
  execFileSync('sync', ['--file-system', staging]);
  requireEmpty(dataDir);
  await rename(join(staging, RECEIPT), join(dataDir, RECEIPT));
  return result;
}

function requireEmpty(dataDir: string): void {
  if (![STORAGE, DATABASE].some((name) => existsSync(join(dataDir, name)))) return;
  throw new UsageError(
    "The volume already holds an Arc's data, which a restore never overwrites. " +
      'Remove spec.restore to use that data, or restore to an Arc with another name.',
  );
}

function choose(snapshots: readonly Snapshot[], requested: string): Snapshot {
  const verified = snapshots.filter(({ isVerified }) => isVerified);
  const found = requested === 'latest' ? verified[0] : snapshots.find(({ id }) => id.startsWith(requested));
  if (found) return found;
  const choices = (verified.length > 0 ? verified : snapshots)
    .slice(0, MAX_SUGGESTIONS)
    .map((snapshot) => `${shortId(snapshot)} (${timestamp(snapshot.time)})`);
  const missing = requested === 'latest' ? 'verified backup' : `backup ${requested}`;
  const fix = choices.length > 0 ? `Set restore.snapshot to one of: ${choices.join(', ')}.` : 'It is empty.';
  throw new UsageError(`The repository has no ${missing}. ${fix}`);
}
