// Runs the periodic checks, and turns status changes into events, notifications and history rows.
import { durationMs } from '../../../base/duration.ts';
import { MINUTE, SECOND, sleep } from '../../../base/time.ts';
import { podSubject, subjectOf, type EventRecorder } from '../../../kube/events.ts';
import type { Collector } from '../schema.ts';
import { Alerter, eventOf } from './alerter.ts';
import type { Dispatcher } from './dispatcher.ts';
import type { Fleet } from './fleet.ts';
import { countsRow, statusRow } from './history.ts';
import { changeOf } from './views.ts';

const COUNTS_EVERY_MS = MINUTE;

export interface ReportingOptions {
  fleet: Fleet;
  dispatcher: Dispatcher;
  events: EventRecorder;
  /** Undefined once the resource has been deleted. */
  collector: () => Collector | undefined;
  signal: AbortSignal;
}

export async function report({
  fleet,
  dispatcher,
  events,
  collector,
  signal,
}: ReportingOptions): Promise<void> {
  fleet.on('transition', (transition) => {
    const { metadata, spec } = collector() ?? {};
    // Every agent is Pending after the receiver restarts, which is not part of its history.
    const isRealChange = transition.previous !== undefined || transition.status !== 'Pending';
    if (metadata && spec?.arc && isRealChange) dispatcher.addHistory(statusRow(metadata.name, transition));
  });

  const alerter = new Alerter(fleet).on('alert', (transition) => {
    const owner = collector();
    if (!owner) return;
    dispatcher.sendAlert(changeOf(transition));
    const { info } = transition.agent;
    const event = eventOf(transition);
    if (event) events.record(info.role === 'external' ? subjectOf(owner) : podSubject(info), event);
  });

  let countedAt = Date.now();
  function tick(): void {
    const now = Date.now();
    const owner = collector();
    if (!owner) return;
    fleet.sweep(now);
    alerter.sweep(now, durationMs(owner.spec.announceAfter));
    // On the minute, so that the rows of several collectors add up.
    const minute = now - (now % COUNTS_EVERY_MS);
    if (!owner.spec.arc || minute <= countedAt) return;
    countedAt = minute;
    for (const [namespace, { counts }] of fleet.namespaces) {
      dispatcher.addHistory(countsRow(owner.metadata.name, namespace, counts, minute));
    }
  }

  while (!signal.aborted) {
    tick();
    await sleep(SECOND, signal);
  }
}
