// Hard-links the Parquet files of a running Arc, so that every row is in the copy exactly once.
//
// It relies on these properties of Arc:
// - A file gets its final name only when it is complete, and is never changed in place. No name is reused.
// - Compaction writes a manifest, adds its output, deletes its inputs and deletes the manifest, in that order.
// - An output is in the same day's directory as its inputs, so each day can be taken by itself.
// - Retention deletes whole files, and only those whose rows have all expired.
import { link, mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import * as z from 'zod';
import { UsageError } from '../../base/errors.ts';

const MANIFESTS = '_compaction_state';
/** database/table/year/month/day */
const DAY_DEPTH = 5;
/** What keeps a database without tables in existence. */
const DATABASE_MARKER = '.arc-database';
/** A file of new rows. The name of a compaction's output ends differently. */
const FLUSHED_FILE = /_\d{8}_\d{6}_\d{9}\.parquet$/;

const manifest = z.object({ output_path: z.string(), input_files: z.array(z.string()) });

/** The calls that race with Arc. Paths are relative to its storage directory. */
export interface LiveStorage {
  list(directory: string): Promise<{ files: string[]; directories: string[] }>;
  /** Undefined if the file is gone. */
  read(file: string): Promise<string | undefined>;
  /** False if the file is gone. */
  link(file: string): Promise<boolean>;
  unlink(file: string): Promise<void>;
}

export function openStorage(source: string, copy: string, signal?: AbortSignal): LiveStorage {
  return {
    async list(directory) {
      signal?.throwIfAborted();
      const entries = (await readdir(join(source, directory), { withFileTypes: true }).catch(ifGone)) ?? [];
      const pathsOf = (isDirectory: boolean): string[] =>
        entries
          .filter((entry) => entry.isDirectory() === isDirectory)
          .map(({ name }) => join(directory, name));
      return { files: pathsOf(false), directories: pathsOf(true) };
    },
    read: (file) => readFile(join(source, file), 'utf8').catch(ifGone),
    async link(file) {
      await mkdir(dirname(join(copy, file)), { recursive: true, mode: 0o700 });
      const made = link(join(source, file), join(copy, file)).catch(explainLinkError);
      return (await made.then(() => true, ifGone)) ?? false;
    },
    unlink: (file) => rm(join(copy, file)),
  };
}

function ifGone(error: unknown): undefined {
  if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  return undefined;
}

function explainLinkError(error: unknown): never {
  const { code = '', message } = error as NodeJS.ErrnoException;
  if (!['EPERM', 'ENOTSUP', 'EXDEV'].includes(code)) throw error;
  throw new UsageError(`A backup needs hard links on Arc's volume. Use a block volume or NFS. ${message}`);
}

export async function linkFiles(storage: LiveStorage, directory = '', depth = 0): Promise<void> {
  if (depth === DAY_DEPTH) return linkDay(storage, directory);
  const { files, directories } = await storage.list(directory);
  for (const file of files) {
    if (file.endsWith('.parquet') || file.endsWith(DATABASE_MARKER)) await storage.link(file);
  }
  for (const child of directories) {
    if (child !== MANIFESTS) await linkFiles(storage, child, depth + 1);
  }
}

/** Links survive from one attempt to the next, so that a repeated attempt is short enough to fit between two compactions. */
async function linkDay(storage: LiveStorage, day: string): Promise<void> {
  const linked = new Set<string>();
  for (;;) {
    const current = await currentFiles(storage, day);
    if (!current) continue;
    for (const file of current.difference(linked)) {
      if (await storage.link(file)) linked.add(file);
    }
    if (!current.isSubsetOf(linked)) continue;
    for (const file of linked.difference(current)) await storage.unlink(file);
    return;
  }
}

/**
 * The files that hold each row of a day once, or undefined if compaction or retention interfered.
 *
 * No row is doubled: a file in both listings existed while the manifests were read. If that is true of an
 * output and one of its inputs, their manifest existed too.
 *
 * No row is dropped: the first listing can miss an input and its output only if the output was added
 * meanwhile, and then the second listing shows it. To hide from both, the same rows would have to be
 * compacted in two successive cycles, each finishing within one of the listings.
 */
async function currentFiles(storage: LiveStorage, day: string): Promise<Set<string> | undefined> {
  const before = await listDay(storage, day);
  const manifests = await readManifests(storage, MANIFESTS);
  const after = await listDay(storage, day);
  const added = [...after.difference(before)];
  if (!before.isSubsetOf(after) || !added.every((file) => FLUSHED_FILE.test(file))) return undefined;
  const merged = manifests.filter(({ output_path }) => before.has(output_path));
  return before.difference(new Set(merged.flatMap(({ input_files }) => input_files)));
}

/** Daily compaction moves rows from the hours to the day's own directory, so that one is listed last. */
async function listDay(storage: LiveStorage, day: string): Promise<Set<string>> {
  const listings = [];
  for (const directory of [...(await storage.list(day)).directories, day]) {
    listings.push(await storage.list(directory));
  }
  return new Set(listings.flatMap(({ files }) => files).filter((file) => file.endsWith('.parquet')));
}

async function readManifests(storage: LiveStorage, directory: string): Promise<z.infer<typeof manifest>[]> {
  const { files, directories } = await storage.list(directory);
  const found = [];
  for (const file of files.filter((name) => name.endsWith('.json'))) {
    const text = await storage.read(file);
    // A power failure can leave an empty one. Arc ignores it too.
    if (text) found.push(manifest.parse(JSON.parse(text)));
  }
  for (const child of directories) found.push(...(await readManifests(storage, child)));
  return found;
}
