import { UsageError } from '../../base/errors.ts';
import { MINUTE, sleep } from '../../base/time.ts';

const TIMEOUT_MS = 2 * MINUTE;
const POLL_MS = 250;

/** Polls until the condition holds, or fails with `problem`. */
export async function waitUntil(condition: () => Promise<boolean>, problem: string): Promise<void> {
  const deadline = Date.now() + TIMEOUT_MS;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new UsageError(problem);
    await sleep(POLL_MS);
  }
}
