import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, UsageError } from '../../../base/errors.ts';
import type { Logger } from '../../../base/log.ts';
import { SECOND, sleep } from '../../../base/time.ts';
import { deliveries, DELIVERIES_FILE, KEY_FILE, type Deliveries } from '../deliveries.ts';

export async function readKey(folder: string): Promise<string> {
  const path = join(folder, KEY_FILE);
  const text = await readFile(path, 'utf8').catch((error: unknown) => {
    throw new UsageError(`cannot read the collector's key: ${messageOf(error)}. Check --credentials-dir.`);
  });
  if (text.trim() === '') throw new UsageError(`${path} is empty. It must hold the collector's key.`);
  return text.trim();
}

/** Polls, because the kubelet swaps a mounted Secret in a way that file watches can miss. */
export async function followDeliveries(
  folder: string,
  { log, signal }: { log: Logger; signal: AbortSignal },
  onChange: (current: Deliveries) => void,
): Promise<void> {
  let known = '';
  while (!signal.aborted) {
    const text = await readFile(join(folder, DELIVERIES_FILE), 'utf8').catch(() => known);
    try {
      if (text !== known) onChange(deliveries.parse(JSON.parse(text.trim())));
    } catch {
      // The parser's message would quote credentials.
      log.error({ file: DELIVERIES_FILE }, 'the file is malformed; the last good one stays in use');
    }
    known = text;
    await sleep(SECOND, signal);
  }
}
