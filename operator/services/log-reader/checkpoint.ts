// The reader's saved positions, and the takeover of those that Telegraf's inputs.tail saved.
import { open, readFile, rename, stat } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { receipt } from '../../arc-client/index.ts';
import { cursor, type Cursor } from './files/cursor.ts';
import type { LogFile } from './files/log-file.ts';
import { parseRecords } from './parse/records.ts';

export const CHECKPOINT_FILE = 'positions.json';
export const TELEGRAF_STATE_FILE = 'offsets.json';

/** The kernel takes modification times from a clock that advances once a tick. */
const MTIME_LAG_MS = 10;

const checkpoint = z.object({
  version: z.literal(1),
  /** Identifies the Arc process that acknowledged what is sent but not yet stored. */
  receipt: receipt.optional(),
  logs: z.record(
    z.string(),
    z.object({
      stored: cursor.optional(),
      /** Absent if it equals `stored`. */
      sent: cursor.optional(),
      /** How much of the files had not been sent. */
      unsentBytes: z.int().optional(),
      /** The files were deleted, and all their lines were sent. */
      isComplete: z.boolean().optional(),
      isIgnored: z.boolean().optional(),
    }),
  ),
  /** The UIDs of the pods that opted out, for when the API server is unavailable at start. */
  excludedPods: z.array(z.string()).default([]),
});

export type Checkpoint = z.infer<typeof checkpoint>;

export interface TelegrafOffsets {
  savedAt: number;
  /** By path, relative to the root. */
  offsets: Map<string, number>;
}

export interface SavedState {
  checkpoint?: Checkpoint;
  telegraf?: TelegrafOffsets;
}

/** Uses the newer of the two files, which is Telegraf's after a rollback. An unusable file is reported and skipped. */
export async function loadState(
  directory: string,
  onError: (file: string, error: unknown) => void,
): Promise<SavedState> {
  const savedAt = (file: string): Promise<number> =>
    stat(join(directory, file)).then(
      ({ mtimeMs }) => mtimeMs,
      () => 0,
    );
  const files = [
    { file: CHECKPOINT_FILE, time: await savedAt(CHECKPOINT_FILE) },
    { file: TELEGRAF_STATE_FILE, time: await savedAt(TELEGRAF_STATE_FILE) },
  ];
  for (const { file, time } of files.filter(({ time }) => time > 0).sort((a, b) => b.time - a.time)) {
    try {
      const json: unknown = JSON.parse(await readFile(join(directory, file), 'utf8'));
      if (file === CHECKPOINT_FILE) return { checkpoint: checkpoint.parse(json) };
      return { telegraf: { savedAt: time, offsets: parseTelegrafState(json) } };
    } catch (error) {
      onError(file, error);
    }
  }
  return {};
}

/** A crash or a full disk leaves the previous file in place. */
export async function saveCheckpoint(directory: string, text: string): Promise<void> {
  const path = join(directory, CHECKPOINT_FILE);
  const file = await open(`${path}.tmp`, 'w', 0o600);
  try {
    await file.writeFile(text);
    await file.datasync();
  } finally {
    await file.close();
  }
  await rename(`${path}.tmp`, path);
}

/** Each plugin's state is JSON in base64. That of inputs.tail maps paths to offsets. */
function parseTelegrafState(json: unknown): Map<string, number> {
  const states = Object.values(z.record(z.string(), z.string()).parse(json));
  const entries = states.flatMap((state) => {
    const offsets = z.record(z.string(), z.int().min(0));
    return Object.entries(offsets.safeParse(parseBase64Json(state)).data ?? {});
  });
  return new Map(entries.map(([path, offset]) => [path.split('/').slice(-3).join('/'), offset]));
}

/** A Starlark processor's state is not JSON. */
function parseBase64Json(text: string): unknown {
  try {
    return JSON.parse(Buffer.from(text, 'base64').toString());
  } catch {
    return undefined;
  }
}

/** Telegraf's offset belongs to the file that was current when it stopped, which may since have been rotated. */
export function takeOver(files: readonly LogFile[], offset: number, savedAt: number): Cursor | undefined {
  const existed = (file: LogFile): boolean => {
    const [first] = parseRecords(file.firstLine()?.toString('latin1') ?? '');
    return first !== undefined && !(first.time > (savedAt + MTIME_LAG_MS) * 1000);
  };
  const file = files.findLast((each) => each.size >= offset && existed(each));
  // Telegraf can stop in the middle of a line.
  return file && { file: file.fingerprint ?? '', base: 0, read: file.lineStart(offset) };
}
