import { randomInt } from 'node:crypto';
import { createServer } from 'node:net';
import { messageOf } from '../../operator/base/errors.ts';
import { MINUTE, sleep } from '../../operator/base/time.ts';

const MAX_PAUSE_MS = 250;

/** Thrown inside `eventually` to stop retrying. */
export class PermanentError extends Error {}

/** Tries until `attempt` neither throws nor gives `false`, and returns what it gave. */
export async function eventually<T>(
  attempt: () => T | false | Promise<T | false>,
  timeoutMs = MINUTE,
): Promise<T> {
  const deadline = performance.now() + timeoutMs;
  for (let pause = 10; ; pause = Math.min(pause * 1.5, MAX_PAUSE_MS)) {
    try {
      const result = await attempt();
      if (result !== false) return result;
      throw new Error(`still false: ${attempt.toString()}`);
    } catch (error) {
      if (error instanceof PermanentError) throw error;
      if (performance.now() > deadline) {
        throw new Error(`Gave up after ${timeoutMs} ms: ${messageOf(error)}`, { cause: error });
      }
    }
    await sleep(pause);
  }
}

const handedOut = new Set<number>();
const PORTS_EACH = 2000;
/** A port is not bound until its program starts, so test workers that run at once each have their own range. */
const FIRST_PORT = 10_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 10) * PORTS_EACH;

/** A free loopback port, from below the range that outgoing connections draw on, so that it stays free. */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = FIRST_PORT + randomInt(PORTS_EACH);
    if (handedOut.has(port) || !(await canListen(port))) continue;
    handedOut.add(port);
    return port;
  }
}

function canListen(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer().on('error', () => resolve(false));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
  });
}
