// Telegraf's source, from its Go module, and the facts that the Go program beside this file reads in it.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as z from 'zod';
import { TOOLS } from '../tools/catalog.ts';

const { requirement: MODULE, module: PIN_FOLDER } = TOOLS.telegraf;
/** The first release that can reload its config. */
const OLDEST_MINOR = 19;

const download = z.object({ Dir: z.string().optional(), Error: z.string().default('') });
const names = z.record(z.string(), z.array(z.string()));
const facts = z.object({
  tables: z.record(z.string(), z.record(z.string(), z.boolean())),
  replacements: names,
});

export type Facts = z.infer<typeof facts>;

/** The release that the tests run, which is the newest in the catalog. */
export function pinnedRelease(): string {
  const words = readFileSync(join(import.meta.dirname, '../tools', PIN_FOLDER, 'go.mod'), 'utf8').split(
    /\s+/,
  );
  return (words[words.indexOf(MODULE) + 1] ?? '').slice(1);
}

/** The directory of a release in Go's module cache, or why it could not be downloaded. */
export function sourceOf(release: string): { folder: string } | { problem: string } {
  const args = ['mod', 'download', '-json', `${MODULE}@v${release}`];
  const { stdout, stderr, error } = spawnSync('go', args, { cwd: tmpdir(), encoding: 'utf8' });
  if (error) return { problem: `Go did not run (${error.message}); install it from https://go.dev/dl/` };
  const { Dir: folder, Error: problem } = download.parse(JSON.parse(stdout || '{}'));
  return folder ? { folder } : { problem: problem || stderr };
}

/** The releases that the changelog in this directory lists, oldest first. */
export function releasesUpTo(folder: string): string[] {
  const changelog = readFileSync(join(folder, 'CHANGELOG.md'), 'utf8');
  return [...new Set(changelog.match(/(?<=^## v)1\.\d+\.\d+\b(?!-)/gm))]
    .filter((release) => Number(release.split('.')[1]) >= OLDEST_MINOR)
    .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
}

/** The facts of each directory, in order. */
export function extract(folders: readonly string[]): Facts[] {
  const output = execFileSync('go', ['run', '.', ...folders], {
    cwd: join(import.meta.dirname, 'extract'),
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  return output
    .trim()
    .split('\n')
    .map((line) => facts.parse(JSON.parse(line)));
}
