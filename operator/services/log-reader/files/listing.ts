// Finds the files of each log in a container's directory, under the names that rotation gives them.
import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** The kubelet renames N.log to N.log.TIME, gzips that at the next rotation, and deletes the oldest of five. */
const KUBELET_NAME = /^(.+\.log)(?:\.(\d{8}-\d{6})(?:\.gz)?)?$/;
/** Docker renames ID-json.log to ID-json.log.1, may gzip that, and adds one to the number of each older file. */
const DOCKER_NAME = /^(.+\.log)\.(\d+)(?:\.gz)?$/;

export interface Entry {
  path: string;
  /** Identifies a rotated file for as long as it exists. Undefined for the current file. */
  rotation: string | undefined;
}

/** By the name of the current file, and each group oldest first. */
export function listLogs(directory: string): Map<string, Entry[]> {
  const logs = new Map<string, Entry[]>();
  const files = readdirSync(directory, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  const current: [log: string, entries: Entry[]][] = [];
  for (const file of files) {
    const [, log, rotation] = KUBELET_NAME.exec(file.name) ?? [];
    if (log === undefined) continue;
    const entry = { path: join(directory, file.name), rotation };
    const rotated = logs.get(log) ?? [];
    logs.set(log, rotated);
    if (!rotation)
      current.push([log, [...(file.isSymbolicLink() ? dockerRotations(entry.path) : []), entry]]);
    // During compression both forms exist, and the plain one, which sorts first, is complete.
    else if (rotated.at(-1)?.rotation !== rotation) rotated.push(entry);
  }
  for (const [log, entries] of current) logs.get(log)?.push(...entries);
  return logs;
}

/** With cri-dockerd the current file is a symlink, and the rotated ones are beside its target. */
function dockerRotations(link: string): Entry[] {
  if (!existsSync(link)) return [];
  const target = realpathSync.native(link);
  const byNumber = new Map<number, string>();
  for (const name of readdirSync(dirname(target)).sort()) {
    const [, log, number] = DOCKER_NAME.exec(name) ?? [];
    if (log === basename(target) && !byNumber.has(Number(number))) byNumber.set(Number(number), name);
  }
  return [...byNumber]
    .sort(([a], [b]) => b - a)
    .flatMap(([, name]) => {
      const path = join(dirname(target), name);
      const stats = statSync(path, { throwIfNoEntry: false });
      // The name changes at each rotation, and an inode alone can be reused.
      return stats ? [{ path, rotation: `${stats.ino}@${stats.mtimeMs}` }] : [];
    });
}
