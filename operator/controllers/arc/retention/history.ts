import type { ArcClient, RetentionExecution } from '../../../arc-client/index.ts';
import { HOUR, SECOND } from '../../../base/time.ts';
import { Waiting } from '../../../kube/conditions.ts';
import { startOfArc } from '../job/definition.ts';

const MAX_RUN_MS = 6 * HOUR;

/** Throws `Waiting` while it runs. One that a crash cut short, or whose end Arc failed to record, stays `running` forever. */
export async function requireEnded(arc: ArcClient, run: RetentionExecution | undefined): Promise<void> {
  if (run?.status !== 'running' || Date.now() > run.execution_time + MAX_RUN_MS) return;
  // The history drops fractions of a second.
  if ((await startOfArc(arc)) < run.execution_time + SECOND)
    throw new Waiting('Running', 'Arc is deleting expired rows.');
}

export function failureOf(run: RetentionExecution | undefined): Waiting {
  return new Waiting('RunFailed', `The latest run failed: ${run?.error_message ?? 'Arc gave no reason'}`);
}
