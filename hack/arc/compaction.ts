// Makes Arc compact now what it would compact in an hour or a day.
import { globSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { HOUR, SECOND, sleep } from '../../operator/base/time.ts';
import { eventually } from '../control-plane/waiting.ts';
import type { ArcProgram } from './program.ts';

/** So that no scheduled cycle meets ours, and so that a few files are enough for one. */
export const COMPACT_ON_REQUEST = {
  ARC_COMPACTION_HOURLY_SCHEDULE: '0 0 29 2 *',
  ARC_COMPACTION_DAILY_SCHEDULE: '0 0 29 2 *',
  ARC_COMPACTION_HOURLY_MIN_FILES: '2',
  ARC_COMPACTION_DAILY_MIN_FILES: '2',
};

const stats = z.object({
  cycle_running: z.boolean(),
  current_cycle_id: z.int(),
  total_files_compacted: z.int(),
  total_jobs_failed: z.int(),
});

export function parquetFiles({ storage }: ArcProgram, folder = ''): string[] {
  return globSync(join(storage, folder, '**/*.parquet'));
}

/** Arc determines a file's age by its partition, which the rows' times decide, and by the date in its name. */
export function backdate(arc: ArcProgram): void {
  for (const file of parquetFiles(arc))
    renameSync(file, file.replace(/_\d{4}(?=\d{4}_\d{6}_[^/]+$)/, '_2020'));
}

/** Runs one cycle over the backdated files. A job that fails is tried again with half of its files. */
export async function runCompaction(
  arc: ArcProgram,
  tier: 'hourly' | 'daily',
): Promise<{ merged: number; failedJobs: number }> {
  const call = async (method: string, path: string): Promise<unknown> => {
    const headers = { authorization: `Bearer ${arc.adminToken}` };
    const response = await fetch(`${arc.url}/api/v1/compaction/${path}`, { method, headers });
    if (!response.ok) throw new Error(`compaction/${path}: ${await response.text()}`);
    return response.json();
  };
  const before = stats.parse(await call('GET', 'stats'));
  await call('POST', `trigger?tier=${tier}`);
  const after = await eventually(async () => {
    await sleep(SECOND / 4);
    const now = stats.parse(await call('GET', 'stats'));
    return now.current_cycle_id > before.current_cycle_id && !now.cycle_running && now;
  }, HOUR);
  return {
    merged: after.total_files_compacted - before.total_files_compacted,
    failedJobs: after.total_jobs_failed - before.total_jobs_failed,
  };
}

/** Flushes, and merges every file whose rows are old enough for the tier. Fails if there is none. */
export async function compact(arc: ArcProgram, tier: 'hourly' | 'daily'): Promise<void> {
  await arc.client().flush();
  backdate(arc);
  const { merged } = await runCompaction(arc, tier);
  if (merged === 0) throw new Error(`the ${tier} tier merged no file:\n${arc.daemon.output().slice(-2000)}`);
}
