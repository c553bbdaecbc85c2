// Sends reviews straight to a webhook, as the API server would.
import { Pool } from 'undici';
import { inParallel, percentile } from './load.ts';
import { buildReview } from './pods.ts';
import type { Figures } from './report.ts';
import { cpuStopwatch } from './usage.ts';

const CONNECTIONS = 16;
/** V8 is still compiling until about this many, and its compiler's time would count as the admissions'. */
const WARM_UP = 20_000;
/** Reviews for one webhook before the next has its turn. The machine's speed moves within seconds. */
const TURN = 1000;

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

/** Returns the times of each caller's calls. */
async function takeTurns(callers: readonly Caller[], count: number, clients: number): Promise<number[][]> {
  const turns = callers.map((caller) => ({ caller, times: [] as number[] }));
  for (let left = count; left > 0; left -= TURN) {
    for (const { caller, times } of turns) times.push(...(await caller.call(Math.min(left, TURN), clients)));
  }
  return turns.map(({ times }) => times);
}

/** The figures of each endpoint. Its CPU time includes what it uses between its turns. */
export async function measureAdmissions(endpoints: readonly Endpoint[], count: number): Promise<Figures[]> {
  await using stack = new AsyncDisposableStack();
  const callers = endpoints.map((endpoint) => stack.use(new Caller(endpoint)));
  // Opens the connections.
  await takeTurns(callers, CONNECTIONS, CONNECTIONS);
  const stopwatches = endpoints.map(({ pid }) => (pid ? cpuStopwatch(pid) : undefined));
  await takeTurns(callers, count, CONNECTIONS);
  const cpu = stopwatches.map((usedMs) => usedMs && (usedMs() * 1000) / count);
  const times = await takeTurns(callers, Math.ceil(count / 4), 1);
  return times.map((own, index) => ({ admissionCpu: cpu[index], admissionP99: percentile(own, 99) }));
}
