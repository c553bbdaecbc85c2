// Decides which changes of status somebody should hear of.
import { EventEmitter } from 'node:events';
import type { EventInput } from '../../../kube/events.ts';
import { isUnwell, type Status } from '../statuses.ts';
import type { TrackedAgent } from './agent.ts';
import type { Fleet, Transition } from './fleet.ts';

interface Trouble {
  /** When the agent last stopped being well. */
  since: number;
  announced?: Status;
}

/**
 * Warn and Fail are announced once they have lasted, so that a scrape which fails while its application
 * starts wakes nobody. The end of a trouble is announced only if the trouble was.
 */
export class Announcer extends EventEmitter<{ announcement: [Transition] }> {
  readonly #troubles = new Map<TrackedAgent, Trouble>();

  constructor(fleet: Fleet) {
    super();
    fleet.on('transition', (transition) => this.#follow(transition));
  }

  /** Call it about once a second. */
  sweep(now: number, announceAfterMs: number): void {
    for (const [agent, trouble] of this.#troubles) {
      const { status } = agent;
      if (!isUnwell(status) || status === trouble.announced) continue;
      // Fail counts from the start of the trouble, or an agent that alternates with Warn would hide it.
      const lastedMs = now - (trouble.announced && status !== 'Fail' ? agent.since : trouble.since);
      // Silence has waited for its own threshold already.
      if (status !== 'NotReporting' && lastedMs < announceAfterMs) continue;
      this.emit('announcement', { agent, status, previous: trouble.announced, time: agent.since });
      trouble.announced = status;
    }
  }

  #follow({ agent, status, time }: Transition): void {
    const trouble = this.#troubles.get(agent);
    if (status !== 'Gone' && isUnwell(status)) {
      this.#troubles.set(agent, trouble ?? { since: time });
    } else if (trouble && status !== 'Pending') {
      this.#troubles.delete(agent);
      if (trouble.announced) this.emit('announcement', { agent, status, previous: trouble.announced, time });
    }
  }
}

/** The event for an announcement. A pod that has gone needs none. */
export function noticeOf({ agent, status }: Transition): EventInput | undefined {
  if (status === 'Gone') return undefined;
  const who = agent.member.role === 'external' ? agent.member.name : 'Telegraf';
  return {
    type: isUnwell(status) ? 'Warning' : 'Normal',
    reason: `Telegraf${status}`,
    message: [`${who} is ${status}.`, agent.message].filter(Boolean).join(' '),
  };
}
