// Sends reviews straight to a webhook, as the API server would.
import { Pool } from 'undici';
import { inParallel, percentile } from './load.ts';
import { buildReview } from './pods.ts';
import type { Figures } from './report.ts';
import { cpuMs } from './usage.ts';

const CONNECTIONS = 16;
/** V8 is still compiling until about this many, and its compiler's time would count as the admissions'. */
const WARM_UP = 20_000;

export interface Endpoint {
  url: string;
  /** PEM, where the system does not trust the webhook. */
  ca?: string;
  /** Without it, CPU time is not measured. */
  pid?: number;
}

/** Counts across callers, so that no webhook sees a pod twice. */
let sent = 0;

class Caller implements AsyncDisposable {
  readonly #pool: Pool;
  readonly #path: string;

  constructor({ url, ca }: Endpoint) {
    const { origin, pathname } = new URL(url);
    this.#pool = new Pool(origin, { connections: CONNECTIONS, allowH2: false, connect: { ca } });
    this.#path = pathname;
  }

  /** Returns each call's time. A reply without a patch is an error, since skipping a pod is quick. */
  async call(count: number, clients: number): Promise<number[]> {
    const bodies = Array.from({ length: count }, () => Buffer.from(JSON.stringify(buildReview(sent++))));
    const headers = { 'content-type': 'application/json' };
    const times: number[] = [];
    await inParallel(count, clients, async (index) => {
      const started = performance.now();
      const { body } = await this.#pool.request({
        method: 'POST',
        path: this.#path,
        headers,
        body: bodies[index],
      });
      const reply = await body.text();
      times.push(performance.now() - started);
      if (!reply.includes('"patch":"')) throw new Error(`the webhook injected nothing: ${reply}`);
    });
    return times;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#pool.destroy();
  }
}

export async function admitOnce(endpoint: Endpoint): Promise<void> {
  await using caller = new Caller(endpoint);
  await caller.call(1, 1);
}

export async function warmUp(endpoint: Endpoint): Promise<void> {
  await using caller = new Caller(endpoint);
  await caller.call(WARM_UP, CONNECTIONS);
}

export async function measureAdmissions(endpoint: Endpoint, count: number): Promise<Figures> {
  const { pid } = endpoint;
  await using caller = new Caller(endpoint);
  // Opens the connections.
  await caller.call(CONNECTIONS, CONNECTIONS);
  const before = pid && cpuMs(pid);
  await caller.call(count, CONNECTIONS);
  const admissionCpu = pid && before && ((cpuMs(pid) - before) * 1000) / count;
  return { admissionCpu, admissionP99: percentile(await caller.call(Math.ceil(count / 4), 1), 99) };
}
