import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { mkdir, readFile, rename } from 'node:fs/promises';
import { homedir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { digest } from '../../operator/base/digest.ts';
import { UsageError } from '../../operator/base/errors.ts';
import { MINUTE, SECOND } from '../../operator/base/time.ts';
import { TOOLS, type Tool, type ToolName } from './catalog.ts';

export type { ToolName };

const PROGRESS_MS = 30 * SECOND;

/** The path of any program in `KUBEBUILDER_ASSETS` or on `PATH`. */
export function findProgram(name: string): string | undefined {
  const { KUBEBUILDER_ASSETS = '', PATH = '' } = process.env;
  const folders = [KUBEBUILDER_ASSETS, ...PATH.split(delimiter)].filter(Boolean);
  return folders.map((folder) => resolve(folder, name)).find(isExecutable);
}

/**
 * The path of a program: the machine's own, or else one that is built once into the user's cache.
 * With `PINNED_TOOLS=true` it is always the latter.
 */
export async function ensureTool(name: ToolName): Promise<string> {
  const found = process.env.PINNED_TOOLS === 'true' ? undefined : findProgram(name);
  if (found) return found;

  const tool: Tool = TOOLS[name];
  const flags = await buildFlags(tool);
  const target = join(cacheFolder(), 'tools', `${name}-${digest(flags.identity, 10)}`, name);
  if (isExecutable(target)) return target;

  const go = findProgram('go');
  if (!go) {
    throw new UsageError(
      `${name} is not on PATH or in KUBEBUILDER_ASSETS. Install it (${tool.home}), ` +
        'or install Go (https://go.dev/dl/) and it will be built for you.',
    );
  }
  console.error(
    `Building ${name} into ${dirname(target)}. It is done once, and takes up to ${tool.minutes} min.`,
  );
  await mkdir(dirname(target), { recursive: true });
  // An interrupted build must not pass for the program.
  const unfinished = `${target}.${process.pid}`;
  await runBuild(name, go, [...flags.args, '-o', unfinished, tool.package]);
  await rename(unfinished, target);
  return target;
}

function cacheFolder(): string {
  const { XDG_CACHE_HOME } = process.env;
  const usual = join(homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache');
  return join(XDG_CACHE_HOME?.length ? XDG_CACHE_HOME : usual, 'telegraf-arc-operator');
}

/** `identity` changes whenever the pin does, so that a cached program is never stale. */
async function buildFlags(tool: Tool): Promise<{ args: string[]; identity: string }> {
  const folder = join(import.meta.dirname, tool.module);
  const pins = await readFile(join(folder, 'go.mod'), 'utf8');
  const words = pins.split(/\s+/);
  const version = words[words.indexOf(tool.requirement) + 1] ?? '';
  const stamps = Object.entries(tool.stamps?.(version) ?? {}).map(([name, value]) => `-X ${name}=${value}`);
  const tagFile = join(folder, 'tags');
  const tags = existsSync(tagFile) ? (await readFile(tagFile, 'utf8')).trim().split(/\s+/) : [];
  // Without debug information the build is quicker, and its cache far smaller.
  const flags = [
    '-gcflags=all=-dwarf=false',
    `-ldflags=-s -w ${stamps.join(' ')}`,
    `-tags=${tags.join(',')}`,
  ];
  return { args: ['-C', folder, 'build', ...flags], identity: [pins, ...flags].join('\n') };
}

async function runBuild(name: string, go: string, args: string[]): Promise<void> {
  const started = Date.now();
  const report = (): void =>
    console.error(`Still building ${name}: ${((Date.now() - started) / MINUTE).toFixed(1)} min so far.`);
  const progress = setInterval(report, PROGRESS_MS);
  try {
    const build = spawn(go, args, { env: { ...process.env, CGO_ENABLED: '0' }, stdio: ['ignore', 2, 2] });
    await once(build, 'exit');
    if (build.exitCode !== 0) throw new UsageError(`Go could not build ${name}; its output is above.`);
  } finally {
    clearInterval(progress);
  }
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
