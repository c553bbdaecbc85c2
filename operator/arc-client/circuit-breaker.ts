import { backoff, MINUTE, SECOND } from '../base/time.ts';
import type { ArcError } from './error.ts';

const FIRST_PAUSE_MS = 2 * SECOND;
const MAX_PAUSE_MS = MINUTE;
const LONGEST_REQUESTED_PAUSE_MS = 10 * MINUTE;

interface Pause {
  cause: ArcError;
  failures: number;
  until: number;
}

/**
 * Keeps callers away from servers that are slow or rate limiting. Without it, each resource that
 * uses one frozen Arc would hold a worker for a whole timeout, and starve those of other Arcs.
 */
export class CircuitBreaker {
  readonly #pauses = new Map<string, Pause>();

  /** Throws the cause of a pause. After one, a single caller has `trialMs` to try the server. */
  admit(server: string, trialMs: number): void {
    const pause = this.#pauses.get(server);
    if (!pause) return;
    if (Date.now() < pause.until) throw pause.cause;
    pause.until = Date.now() + trialMs;
  }

  begin(server: string, cause: ArcError, requestedMs = 0): void {
    const failures = (this.#pauses.get(server)?.failures ?? 0) + 1;
    const pauseMs = Math.max(
      backoff(failures, FIRST_PAUSE_MS, MAX_PAUSE_MS),
      Math.min(requestedMs, LONGEST_REQUESTED_PAUSE_MS),
    );
    this.#forgetAbandoned();
    this.#pauses.set(server, { cause, failures, until: Date.now() + pauseMs });
  }

  end(server: string): void {
    this.#pauses.delete(server);
  }

  #forgetAbandoned(): void {
    for (const [server, { until }] of this.#pauses) {
      if (until + LONGEST_REQUESTED_PAUSE_MS < Date.now()) this.#pauses.delete(server);
    }
  }
}
