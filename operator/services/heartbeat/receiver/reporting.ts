// Turns the passing of time and the fleet's changes into statuses, events, notifications and history.
import { durationMs } from '../../../base/duration.ts';
import { MINUTE, SECOND, sleep } from '../../../base/time.ts';
import { podSubject, subjectOf, type EventRecorder } from '../../../kube/events.ts';
import type { Collector } from '../schema.ts';
import { Announcer, noticeOf } from './announcer.ts';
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
    // Every agent is Pending after a restart of ours, which is not part of its history.
    const isNews = transition.previous !== undefined || transition.status !== 'Pending';
    if (metadata && spec?.arc && isNews) dispatcher.addHistory(statusRow(metadata.name, transition));
  });

  const announcer = new Announcer(fleet).on('announcement', (transition) => {
    const owner = collector();
    if (!owner) return;
    dispatcher.announce(changeOf(transition));
    const { member } = transition.agent;
    const event = noticeOf(transition);
    if (event) events.record(member.role === 'external' ? subjectOf(owner) : podSubject(member), event);
  });

  let countedAt = Date.now();
  function tick(): void {
    const now = Date.now();
    const owner = collector();
    if (!owner) return;
    fleet.sweep(now);
    announcer.sweep(now, durationMs(owner.spec.announceAfter));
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
