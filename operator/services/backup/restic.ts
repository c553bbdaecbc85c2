// The restic program. Only what 0.14 and current releases have in common is used, unless it is asked for first.
import { execFile } from 'node:child_process';
import * as z from 'zod';
import { UsageError } from '../../base/errors.ts';
import type { Logger } from '../../base/log.ts';
import { MINUTE, SECOND, sleep } from '../../base/time.ts';

/** The lock of a killed process counts as stale after 30 minutes. */
const MAX_LOCK_WAIT_MS = 35 * MINUTE;
const LOCK_POLL_MS = 15 * SECOND;
const MAX_OUTPUT_BYTES = 64 * 2 ** 20;
const MAX_QUOTED_CHARACTERS = 1000;
const VERIFIED_TAG = 'verified';

const FIXES: [output: RegExp, fix: string][] = [
  [/wrong password/, 'Set passwordSecretRef to the password that the repository was created with.'],
  [/no space left/, 'Expand the volume, or lower keep.'],
  [/Is there a repository at/, 'Check the claim or the bucket, the path and the keys.'],
];

const snapshotList = z
  .array(
    z
      .object({
        id: z.string(),
        time: z.iso.datetime({ offset: true }),
        hostname: z.string(),
        tags: z.array(z.string()).default([]),
      })
      .transform(({ id, time, hostname, tags }) => ({
        id,
        time: Date.parse(time),
        owner: hostname,
        isVerified: tags.includes(VERIFIED_TAG),
      })),
  )
  .nullable();

const summary = z.object({ snapshot_id: z.string(), data_added: z.int() });

export type Snapshot = NonNullable<z.infer<typeof snapshotList>>[number];

export interface ResticSettings {
  program: string;
  /** For `--option`. */
  options: readonly string[];
  /** Has the repository and its credentials. */
  env: NodeJS.ProcessEnv;
  signal: AbortSignal;
  log: Logger;
}

export function shortId({ id }: Snapshot): string {
  return id.slice(0, 8);
}

export class Restic {
  readonly #settings: ResticSettings;

  constructor(settings: ResticSettings) {
    this.#settings = settings;
  }

  /** `init` never overwrites a repository. */
  async ensureRepository(): Promise<void> {
    await this.#run(['cat', 'config', '--no-lock']).catch((error: unknown) => {
      if (!says(error, /Is there a repository at/)) throw error;
      return this.#run(['init']);
    });
  }

  /** Linking a file changes its ctime, so only its size and mtime tell whether it must be read again. */
  async backUp(directory: string, owner: string): Promise<{ id: string; addedBytes: number }> {
    const args = ['backup', '--json', '--quiet', '--ignore-inode', `--host=${owner}`, '.'];
    const lines = (await this.#runLocking(args, directory)).split('\n');
    const last = summary.parse(JSON.parse(lines.findLast((line) => line.includes('"summary"')) ?? '{}'));
    return { id: last.snapshot_id, addedBytes: last.data_added };
  }

  /** Checks that every snapshot has all its data, and reads this much of it back. */
  async check(percent: number): Promise<void> {
    await this.#runLocking(['check', `--read-data-subset=${percent}%`]);
  }

  /** This changes the snapshot's id. */
  async markVerified(id: string): Promise<void> {
    await this.#runLocking(['tag', `--add=${VERIFIED_TAG}`, id]);
  }

  /** Newest first. */
  async snapshots(): Promise<Snapshot[]> {
    const found = snapshotList.parse(JSON.parse(await this.#run(['snapshots', '--json', '--no-lock'])));
    return (found ?? []).sort((a, b) => b.time - a.time);
  }

  async remove(snapshots: readonly Snapshot[]): Promise<void> {
    if (snapshots.length > 0) await this.#runLocking(['forget', '--prune', ...snapshots.map(({ id }) => id)]);
  }

  /** Takes no lock, so the repository can be read-only. */
  async restore({ id }: Snapshot, target: string): Promise<void> {
    // The SELinux labels of another namespace cannot be set, which would fail the restore.
    const canSkipLabels = (await this.#run(['restore', '--help'])).includes('--exclude-xattr');
    const flags = canSkipLabels ? ['--exclude-xattr=*'] : [];
    await this.#run(['restore', '--no-lock', '--verify', `--target=${target}`, ...flags, id]);
  }

  async #runLocking(args: string[], cwd?: string): Promise<string> {
    const giveUpAt = Date.now() + MAX_LOCK_WAIT_MS;
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.#run(args, cwd);
      } catch (error) {
        if (!says(error, /already locked/) || Date.now() > giveUpAt) throw error;
      }
      if (attempt > 0) await sleep(LOCK_POLL_MS, this.#settings.signal);
      // It removes only stale locks.
      await this.#run(['unlock']);
    }
  }

  #run(args: string[], cwd?: string): Promise<string> {
    const { program, options, env, signal, log } = this.#settings;
    signal.throwIfAborted();
    const [command] = args;
    log.info({ command }, 'running restic');
    const all = [...options.map((option) => `--option=${option}`), ...args];
    return new Promise((resolve, reject) => {
      const child = execFile(program, all, { cwd, env, maxBuffer: MAX_OUTPUT_BYTES }, (error, out, err) => {
        signal.removeEventListener('abort', interrupt);
        if (error) reject(failureOf(`restic ${command}`, err.trim() || endOf(error)));
        else resolve(out);
      });
      // Only on SIGINT does every release remove its lock.
      const interrupt = (): void => void child.kill('SIGINT');
      signal.addEventListener('abort', interrupt);
    });
  }
}

function endOf({ signal, message }: { signal?: string; message: string }): string {
  return signal === 'SIGKILL' ? 'it was killed. Raise resources.limits.memory.' : message;
}

function failureOf(command: string, output: string): UsageError {
  const quoted = output.replaceAll(/\s+/g, ' ').slice(-MAX_QUOTED_CHARACTERS);
  const fix = FIXES.find(([pattern]) => pattern.test(output))?.[1];
  return new UsageError(`${command} failed: ${quoted}${fix ? `. ${fix}` : ''}`, { cause: output });
}

function says(error: unknown, pattern: RegExp): boolean {
  return error instanceof UsageError && pattern.test(String(error.cause));
}
