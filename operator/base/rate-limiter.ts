import { SECOND, sleep } from './time.ts';

/** Spaces callers evenly, at a fixed number a second. */
export class RateLimiter {
  readonly #gapMs: number;
  #nextSlot = 0;

  constructor(perSecond: number) {
    this.#gapMs = SECOND / perSecond;
  }

  async wait(signal?: AbortSignal): Promise<void> {
    const now = performance.now();
    const slot = Math.max(now, this.#nextSlot);
    this.#nextSlot = slot + this.#gapMs;
    if (slot > now) await sleep(slot - now, signal);
  }
}
