// POST /agents/heartbeat. Telegraf resends all that it has logged until it gets a 2xx, and counts every
// other answer as an error of its own, so only what the agent can mend is refused.
import type { IncomingMessage } from 'node:http';
import { SECOND } from '../../../base/time.ts';
import { identify } from '../tokens.ts';
import type { TrackedAgent } from './agent.ts';
import type { Fleet } from './fleet.ts';
import { bearerToken, HttpError, readBody } from './http.ts';
import { readBeat, readBeatFromEnd } from './message.ts';

export const MAX_PARSED_BODY = 128 * 1024;

export class Intake {
  readonly #fleet: Fleet;
  readonly #key: string;
  readonly #readingFrom = new Map<TrackedAgent, IncomingMessage>();

  constructor(fleet: Fleet, key: string) {
    this.#fleet = fleet;
    this.#key = key;
  }

  /** Gives 204 for a heartbeat that was counted, and 202 for one that was not needed. */
  async accept(request: IncomingMessage): Promise<202 | 204> {
    const agent = this.#authenticate(request);
    if (!agent) return 202;
    if (!agent.mayBeat(Date.now())) throw new HttpError(429, 'Too many heartbeats. Lengthen the interval.');

    const { text, isWhole } = await this.#read(agent, request);
    const now = Date.now();
    const beat = isWhole ? readBeat(text, now) : readBeatFromEnd(text);
    if ('problem' in beat) throw new HttpError(400, beat.problem);
    const seconds = /[?&]interval=(\d{1,6}(?:\.\d+)?)/.exec(request.url ?? '')?.[1];
    const speaker = this.#fleet.speaker(agent, beat.id);
    // A rollout waits this long for the agent, so no pod may name whatever time it likes.
    speaker.intervalMs =
      Math.min(Number(seconds) * SECOND, speaker.expectation.notReportingAfterMs) || undefined;
    this.#fleet.record(speaker, beat, now);
    return 204;
  }

  /** Undefined for a pod that we have not seen yet, or that is shutting down. */
  #authenticate(request: IncomingMessage): TrackedAgent | undefined {
    const identity = identify(this.#key, bearerToken(request));
    if (!identity) throw new HttpError(401, "Send the agent's own token, as the token of outputs.heartbeat.");
    const agent = this.#fleet.withIdentity(identity);
    if (agent || !identity.startsWith('external/')) return agent;
    throw new HttpError(403, 'This token has been revoked. Get a new one with "telegraf-arc enroll".');
  }

  /** Telegraf sends one heartbeat at a time, so a second ends the first, and no agent holds two buffers. */
  async #read(agent: TrackedAgent, request: IncomingMessage): ReturnType<typeof readBody> {
    const earlier = this.#readingFrom.get(agent);
    if (earlier?.complete === false) earlier.destroy();
    this.#readingFrom.set(agent, request);
    try {
      return await readBody(request, MAX_PARSED_BODY);
    } finally {
      if (this.#readingFrom.get(agent) === request) this.#readingFrom.delete(agent);
    }
  }
}
