// What a process has used, as Linux accounts it, so that every program is measured alike.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { SECOND, sleep } from '../../operator/base/time.ts';
import { eventually } from '../control-plane/waiting.ts';

/** Of one core. A profiler alone takes some of it. */
const IDLE_SHARE = 0.08;

/** User and system time of all threads. */
export function cpuMs(pid: number): number {
  const nanoseconds = readdirSync(`/proc/${pid}/task`).map((thread) =>
    Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8')),
  );
  return nanoseconds.reduce((sum, each) => sum + each, 0) / 1e6;
}

/** The returned function gives the milliseconds of CPU time since this call. */
export function cpuStopwatch(pid: number): () => number {
  const before = cpuMs(pid);
  return () => cpuMs(pid) - before;
}

function mebibytes(pid: number, field: string): number {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  return Number(new RegExp(`^${field}:\\s*(\\d+) kB`, 'm').exec(status)?.[1]) / 1024;
}

export const rssMiB = (pid: number): number => mebibytes(pid, 'VmRSS');
export const peakRssMiB = (pid: number): number => mebibytes(pid, 'VmHWM');

function familyRssMiB(pid: number): number {
  try {
    const children = readdirSync(`/proc/${pid}/task`).flatMap(
      (thread) => readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8').match(/\d+/g) ?? [],
    );
    return children.map(Number).reduce((sum, child) => sum + familyRssMiB(child), rssMiB(pid) || 0);
  } catch {
    // It has just ended.
    return 0;
  }
}

/** Samples the memory of a process and its children together, as a container's limit counts it. */
export function watchFamilyRss(pid: number): { peakMiB(): number } & Disposable {
  let peak = 0;
  const timer = setInterval(() => (peak = Math.max(peak, familyRssMiB(pid))), SECOND / 10);
  return { peakMiB: () => peak, [Symbol.dispose]: () => clearInterval(timer) };
}

export function openSockets(pid: number): number {
  return readdirSync(`/proc/${pid}/fd`).filter((descriptor) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${descriptor}`).startsWith('socket:');
    } catch {
      return false;
    }
  }).length;
}

/** Waits for a second in which the process does next to nothing. */
export async function untilIdle(pid: number): Promise<void> {
  await eventually(async () => {
    const usedMs = cpuStopwatch(pid);
    await sleep(SECOND);
    return usedMs() < IDLE_SHARE * SECOND;
  }, 300 * SECOND);
}
