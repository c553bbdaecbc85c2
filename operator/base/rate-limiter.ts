import { SECOND, sleep } from './time.ts';

/** Spaces callers evenly, at a fixed number a second. */
export class RateLimiter {
  readonly #gapMs: number;
  #nextTurn = 0;

  constructor(perSecond: number) {
    this.#gapMs = SECOND / perSecond;
  }

  async wait(signal?: AbortSignal): Promise<void> {
    const now = performance.now();
    const turn = Math.max(now, this.#nextTurn);
    this.#nextTurn = turn + this.#gapMs;
    if (turn > now) await sleep(turn - now, signal);
  }
}
