// The upgrade from the release that read the files with Telegraf's inputs.tail, and the rollback to it.
import { rename, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ArcClient, type ArcEndpoint } from '../../arc-client/index.ts';
import { SECOND, sleep } from '../../base/time.ts';
import { TELEGRAF_STATE_FILE } from './checkpoint.ts';
import type { ContainerLog } from './files/container-log.ts';
import { resumePosition } from './parse/parser.ts';

/** Telegraf keys a plugin's state by a hash of its table, which that release never varies. */
const RELEASED_TAIL_ID = '50753e35e92c92ce4b92a593b9e7e8981c9093ca391956dce6ee2d3b9e0a0f18';

/**
 * Telegraf saves its offsets past the lines that it could not deliver, and the same upgrade restarts Arc. So
 * the reader that replaces one is not ready until Arc answers, which keeps Telegraf on the other nodes.
 */
export async function awaitArc(endpoint: ArcEndpoint, signal: AbortSignal): Promise<void> {
  const arc = new ArcClient(endpoint);
  while (!signal.aborted && !(await arc.health().catch(() => undefined))) await sleep(SECOND, signal);
  await arc.close();
}

/** Without this, Telegraf would resume at its offsets from before the upgrade, and store each later line again. */
export async function handBack(
  logs: Iterable<ContainerLog>,
  { logsDir, stateDir }: { logsDir: string; stateDir: string },
): Promise<void> {
  const offsets = Object.fromEntries([...logs].map((log) => [join(logsDir, log.key), offsetOf(log)]));
  const state = { [RELEASED_TAIL_ID]: Buffer.from(JSON.stringify(offsets)).toString('base64') };
  const path = join(stateDir, TELEGRAF_STATE_FILE);
  await writeFile(`${path}.tmp`, JSON.stringify(state), { mode: 0o600, flush: true });
  // The next reader uses the newer of this file and its own, which has more detail.
  await utimes(`${path}.tmp`, 0, 0);
  await rename(`${path}.tmp`, path);
}

/** Telegraf reads only the current file. A file has no base until the reader has reached it. */
function offsetOf({ files, sent, isIgnored }: ContainerLog): number {
  const current = files.find(({ rotation }) => rotation === undefined);
  if (isIgnored) return current?.size ?? 0;
  if (current?.base === undefined || !sent) return 0;
  return Math.max(resumePosition(sent) - current.base, 0);
}
