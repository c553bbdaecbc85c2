import { backoff, MINUTE, SECOND } from '../base/time.ts';
import type { ArcError } from './error.ts';

const FIRST_OPEN_MS = 2 * SECOND;
const MAX_OPEN_MS = MINUTE;
const MAX_RETRY_AFTER_MS = 10 * MINUTE;

interface OpenCircuit {
  cause: ArcError;
  failures: number;
  until: number;
}

/**
 * Fails calls fast while a server is slow or rate limiting. Without it, each resource that uses one frozen
 * Arc would hold a worker for a whole timeout, and starve the resources of other Arcs.
 */
export class CircuitBreaker {
  readonly #open = new Map<string, OpenCircuit>();

  /**
   * Throws the original error while the circuit is open. After that, one caller gets `probeMs` to test the
   * server.
   */
  check(server: string, probeMs: number): void {
    const circuit = this.#open.get(server);
    if (!circuit) return;
    if (Date.now() < circuit.until) throw circuit.cause;
    circuit.until = Date.now() + probeMs;
  }

  open(server: string, cause: ArcError, requestedMs = 0): void {
    const failures = (this.#open.get(server)?.failures ?? 0) + 1;
    const openMs = Math.max(
      backoff(failures, FIRST_OPEN_MS, MAX_OPEN_MS),
      Math.min(requestedMs, MAX_RETRY_AFTER_MS),
    );
    this.#forgetAbandoned();
    this.#open.set(server, { cause, failures, until: Date.now() + openMs });
  }

  close(server: string): void {
    this.#open.delete(server);
  }

  #forgetAbandoned(): void {
    for (const [server, { until }] of this.#open) {
      if (until + MAX_RETRY_AFTER_MS < Date.now()) this.#open.delete(server);
    }
  }
}
