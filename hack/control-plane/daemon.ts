import { execFileSync, spawn } from 'node:child_process';
import { closeSync, existsSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { eventually, PermanentError } from './waiting.ts';

const TAIL_CHARACTERS = 3000;

/**
 * A background program that is known by two files, `BASE.pid` and `BASE.log`.
 * It outlives the process that started it, and any other process can read or stop it.
 */
export class Daemon {
  readonly logFile: string;
  readonly #pidFile: string;
  #logStart = 0;
  #isOwnChild = false;
  #exit: number | NodeJS.Signals | undefined;

  constructor(base: string) {
    this.logFile = `${base}.log`;
    this.#pidFile = `${base}.pid`;
  }

  start(program: string, args: readonly string[], env: NodeJS.ProcessEnv = {}): this {
    const log = openSync(this.logFile, 'a');
    this.#logStart = readFileSync(this.logFile).length;
    this.#exit = undefined;
    const child = spawn(program, args, {
      detached: true,
      stdio: ['ignore', log, log],
      env: { ...process.env, ...env },
    });
    closeSync(log);
    child.on('error', () => undefined);
    if (child.pid === undefined) throw new Error(`could not start ${program}`);
    writeFileSync(this.#pidFile, `${child.pid}\n${startOf(child.pid) ?? ''}\n`);
    this.#isOwnChild = true;
    child.on('exit', (code, signal) => {
      this.#exit = code ?? signal ?? undefined;
      if (this.pid === child.pid) rmSync(this.#pidFile, { force: true });
    });
    child.unref();
    return this;
  }

  get pid(): number | undefined {
    return this.#record()?.pid;
  }

  /** The status or signal that ended it, if this process started it and has seen it end. */
  get exit(): number | NodeJS.Signals | undefined {
    return this.#exit;
  }

  get isRunning(): boolean {
    const record = this.#record();
    // Process ids are used again, above all after a reboot.
    return record !== undefined && startOf(record.pid) === record.start;
  }

  /** What it has printed since it was last started. */
  output(): string {
    return readFileSync(this.logFile).subarray(this.#logStart).toString();
  }

  /** Reaches the programs that it started, too. */
  signal(signal: NodeJS.Signals): void {
    const { pid } = this;
    if (pid !== undefined && this.isRunning) process.kill(-pid, signal);
  }

  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.signal(signal);
    await eventually(() => (this.#isOwnChild ? this.#exit !== undefined : !this.isRunning));
    rmSync(this.#pidFile, { force: true });
  }

  /** As `eventually`, but it fails immediately, with the program's last output, if the program ends. */
  async waitUntil<T>(attempt: () => T | false | Promise<T | false>, timeoutMs?: number): Promise<T> {
    try {
      return await eventually(() => {
        if (this.pid === undefined) throw new PermanentError(`it ended with ${String(this.#exit)}`);
        return attempt();
      }, timeoutMs);
    } catch (error) {
      const name = basename(this.logFile, '.log');
      const tail = this.output().slice(-TAIL_CHARACTERS);
      throw new Error(`Waiting for ${name}: ${String(error)}\nIts last output:\n${tail}`, { cause: error });
    }
  }

  #record(): { pid: number; start: string } | undefined {
    if (!existsSync(this.#pidFile)) return undefined;
    const [pid, start = ''] = readFileSync(this.#pidFile, 'utf8').split('\n');
    return { pid: Number(pid), start };
  }
}

/** When a process started, in the system's own terms. Undefined once it has ended. */
function startOf(pid: number): string | undefined {
  try {
    if (process.platform !== 'linux') {
      return execFileSync('ps', ['-o', 'lstart=', '-p', String(pid)], { encoding: 'utf8' }).trim();
    }
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    // After the program's name come its state and, 19 fields on, its start.
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? undefined : fields[19];
  } catch {
    return undefined;
  }
}
