// Writes and rotates a container's log files as a runtime and the kubelet do.
import { closeSync, mkdirSync, openSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { fstatSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';

const MAX_FILES = 5;
/** containerd splits a line into records of this size. */
const RECORD_BYTES = 16 * 1024;

let lastNanoseconds = 0n;

/** The current time in RFC 3339. No two calls give the same one. */
export function criTime(): string {
  const now = BigInt(Date.now()) * 1_000_000n;
  lastNanoseconds = now > lastNanoseconds ? now : lastNanoseconds + 100n;
  const second = new Date(Number(lastNanoseconds / 1_000_000n)).toISOString().slice(0, 19);
  return `${second}.${String(lastNanoseconds % 1_000_000_000n).padStart(9, '0')}Z`;
}

export class SimulatedContainer {
  readonly path: string;
  #descriptor: number;
  #rotations = 0;

  /** `name` is NAMESPACE/POD/CONTAINER. */
  constructor(root: string, name: string, { uid = '0b1c-2d', restart = 0 } = {}) {
    const [namespace = '', pod = '', container = ''] = name.split('/');
    this.path = join(root, `${namespace}_${pod}_${uid}`, container, `${restart}.log`);
    mkdirSync(dirname(this.path), { recursive: true });
    this.#descriptor = openSync(this.path, 'a');
  }

  get size(): number {
    return fstatSync(this.#descriptor).size;
  }

  /** Each line must be ASCII if it is longer than one record. */
  print(lines: readonly string[], stream = 'stdout'): void {
    const records: string[] = [];
    for (const line of lines) {
      for (let start = 0; start === 0 || start < line.length; start += RECORD_BYTES) {
        const tag = start + RECORD_BYTES < line.length ? 'P' : 'F';
        records.push(`${criTime()} ${stream} ${tag} ${line.slice(start, start + RECORD_BYTES)}\n`);
      }
    }
    this.append(records.join(''));
  }

  append(raw: string | Buffer): void {
    writeSync(this.#descriptor, Buffer.from(raw));
  }

  /** Deletes and compresses the older files, and renames the current one, which is still written to. */
  rename(): void {
    const directory = dirname(this.path);
    const rotated = readdirSync(directory)
      .map((name) => join(directory, name))
      .filter((path) => path.startsWith(`${this.path}.`))
      .sort();
    for (const path of rotated.splice(0, Math.max(rotated.length - (MAX_FILES - 2), 0))) rmSync(path);
    for (const path of rotated.filter((each) => !each.endsWith('.gz'))) {
      writeFileSync(`${path}.tmp`, gzipSync(readFileSync(path), { level: 1 }));
      renameSync(`${path}.tmp`, `${path}.gz`);
      rmSync(path);
    }
    renameSync(this.path, `${this.path}.20250610-${String(++this.#rotations).padStart(6, '0')}`);
  }

  reopen(): void {
    this.close();
    this.#descriptor = openSync(this.path, 'a');
  }

  rotate(): void {
    this.rename();
    this.reopen();
  }

  close(): void {
    closeSync(this.#descriptor);
  }

  deletePod(): void {
    this.close();
    rmSync(dirname(dirname(this.path)), { recursive: true });
  }
}
