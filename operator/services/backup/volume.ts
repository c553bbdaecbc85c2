// What is where on Arc's volume, and in a backup of it.
import { existsSync, globSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';

/** The Parquet files. */
export const STORAGE = 'arc';
/** SQLite: tokens, retention policies, continuous queries and their history. */
export const DATABASE = 'arc.db';

const CONTENTS = 'backup.json';

const contents = z.object({
  /** The namespace of the Arc. */
  namespace: z.string(),
  /** When the first file was taken. */
  time: z.iso.datetime(),
  files: z.int(),
  bytes: z.int(),
});

export type Contents = z.infer<typeof contents>;

/** The number and the size of the files that Arc reads. */
export function measure(root: string): Pick<Contents, 'files' | 'bytes'> {
  const paths = globSync([DATABASE, `${STORAGE}/**/*.parquet`], { cwd: root });
  return {
    files: paths.length,
    bytes: paths.reduce((sum, path) => sum + statSync(join(root, path)).size, 0),
  };
}

export function writeContents(root: string, value: Contents): void {
  writeFileSync(join(root, CONTENTS), JSON.stringify(value));
}

export function readContents(root: string): Contents | undefined {
  const path = join(root, CONTENTS);
  return existsSync(path) ? contents.parse(JSON.parse(readFileSync(path, 'utf8'))) : undefined;
}
