// Decides which status changes become alerts, which are sent as events and notifications.
import { EventEmitter } from 'node:events';
import type { EventInput } from '../../../kube/events.ts';
import { isUnhealthy, type Status } from '../statuses.ts';
import type { TrackedAgent } from './agent.ts';
import type { Fleet, Transition } from './fleet.ts';

interface Alert {
  /** When the agent became unhealthy. */
  since: number;
  firedStatus?: Status;
}

/**
 * Warn and Fail fire an alert only after `announceAfter`, so that a scrape which fails while its application
 * starts pages nobody. A recovery is sent only if the alert had fired.
 */
export class Alerter extends EventEmitter<{ alert: [Transition] }> {
  readonly #alerts = new Map<TrackedAgent, Alert>();

  constructor(fleet: Fleet) {
    super();
    fleet.on('transition', (transition) => this.#follow(transition));
  }

  /** Call it about once a second. */
  sweep(now: number, announceAfterMs: number): void {
    for (const [agent, alert] of this.#alerts) {
      const { status } = agent;
      if (!isUnhealthy(status) || status === alert.firedStatus) continue;
      // Fail counts from when the agent became unhealthy, or an agent that flaps between Warn and Fail would never fire it.
      const lastedMs = now - (alert.firedStatus && status !== 'Fail' ? agent.since : alert.since);
      // NotReporting has already waited for its own threshold.
      if (status !== 'NotReporting' && lastedMs < announceAfterMs) continue;
      this.emit('alert', { agent, status, previous: alert.firedStatus, time: agent.since });
      alert.firedStatus = status;
    }
  }

  #follow({ agent, status, time }: Transition): void {
    const alert = this.#alerts.get(agent);
    if (status !== 'Gone' && isUnhealthy(status)) {
      this.#alerts.set(agent, alert ?? { since: time });
    } else if (alert && status !== 'Pending') {
      this.#alerts.delete(agent);
      if (alert.firedStatus) this.emit('alert', { agent, status, previous: alert.firedStatus, time });
    }
  }
}

/** The Kubernetes event for an alert. A deleted pod gets none. */
export function eventOf({ agent, status }: Transition): EventInput | undefined {
  if (status === 'Gone' || status === 'Pending') return undefined;
  const who = agent.info.role === 'external' ? agent.info.name : 'Telegraf';
  return {
    type: isUnhealthy(status) ? 'Warning' : 'Normal',
    reason: `Telegraf${status}`,
    message: [`${who} is ${status}.`, agent.message].filter(Boolean).join(' '),
  };
}
