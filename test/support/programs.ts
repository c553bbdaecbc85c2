import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, inject } from 'vitest';
import { Daemon } from '../../hack/control-plane/daemon.ts';
import { SKIP_MARK } from './summary-reporter.ts';

/** A new folder with these files, which goes when the run ends. */
export function scratch(files: Record<string, string | Buffer> = {}): string {
  const directory = mkdtempSync(join(inject('runDirectory'), 'scratch-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), content);
  }
  return directory;
}

/** Starts a background program. It is killed when the run ends, if nobody has stopped it by then. */
export function startProgram(program: string, args: string[], env = {}): Daemon {
  return new Daemon(join(scratch(), 'program')).start(program, args, env);
}

/** Runs a program to its end, whatever its status. */
export async function run(program: string, args: string[], { input = '', env = {}, cwd = undefined } = {}) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env } });
  const result = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => (result[stream] += text));
  }
  // A program is free to end without reading its input.
  child.stdin.on('error', () => undefined).end(input);
  const [status] = await once(child, 'close');
  return { status, ...result };
}

/** The entry point of the bundle that was built for this run. */
export const bundle = (): string => inject('bundle');

/** Runs `telegraf-arc` to its end. */
export const runCli = (args: string[], options?) => run(process.execPath, [bundle(), ...args], options);

/** A suite that needs something optional. Without it the tests are skipped, and the run ends by saying why. */
export function describeIf(isPresent: unknown, whyNot: string, name: string, suite: () => void): void {
  if (isPresent) describe(name, suite);
  else describe.skip(`${name}${SKIP_MARK}${whyNot}`, suite);
}
