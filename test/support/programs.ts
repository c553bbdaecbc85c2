import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, inject } from 'vitest';
import { Daemon } from '../../hack/control-plane/daemon.ts';
import { attempt } from '../../hack/kind/command.ts';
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

export { attempt as run };

/** The entry point of the bundle that was built for this run. */
export const bundle = (): string => inject('bundle');

/** Runs `telegraf-arc` to its end. */
export const runCli = (args: string[], options?) => attempt(process.execPath, [bundle(), ...args], options);

/** A suite that needs something optional. Without it the tests are skipped, and the run ends by saying why. */
export function describeIf(isPresent: unknown, whyNot: string, name: string, suite: () => void): void {
  if (isPresent) describe(name, suite);
  else describe.skip(`${name}${SKIP_MARK}${whyNot}`, suite);
}
