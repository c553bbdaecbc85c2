import { randomBytes } from 'node:crypto';
import { digest } from '../base/digest.ts';
import { messageOf } from '../base/errors.ts';
import type { Logger } from '../base/log.ts';
import { RateLimiter } from '../base/rate-limiter.ts';
import { MINUTE, timestamp } from '../base/time.ts';
import { hasStatus, isNamespaceTerminating } from './api-error.ts';
import type { KubeClient } from './client.ts';
import { OPERATOR_NAME, shorten } from './names.ts';
import type { KubeObject, ObjectName } from './objects.ts';
import type { EventReason } from './reasons/index.ts';
import { events, pods } from './types.ts';

const EVENTS_PER_SECOND = 25;
const MAX_BACKLOG = 1000;
const MAX_DEDUP_ENTRIES = 5000;
const REPEAT_AFTER_MS = 30 * MINUTE;
const MAX_MESSAGE = 1024;

export interface EventSubject extends ObjectName {
  apiVersion: string;
  kind: string;
  uid?: string;
}

export interface EventInput {
  type: 'Normal' | 'Warning';
  reason: EventReason;
  message: string;
}

export function subjectOf({ apiVersion, kind, metadata }: KubeObject): EventSubject {
  return { apiVersion, kind, namespace: metadata.namespace, name: metadata.name, uid: metadata.uid };
}

export function podSubject({ namespace, name, uid }: ObjectName & { uid?: string }): EventSubject {
  return { apiVersion: pods.apiVersion, kind: pods.kind, namespace, name, uid };
}

/** Writes events in the background, at a bounded rate. Callers never wait for it and never see it fail. */
export class EventRecorder {
  readonly #client: KubeClient;
  readonly #log: Logger;
  readonly #rateLimiter = new RateLimiter(EVENTS_PER_SECOND);
  readonly #lastSent = new Map<string, number>();
  #backlog = 0;

  constructor(client: KubeClient, log: Logger) {
    this.#client = client;
    this.#log = log;
  }

  /** For a state transition, which is reported every time that it happens. */
  record(subject: EventSubject, event: EventInput): void {
    const fields = { kind: subject.kind, namespace: subject.namespace, name: subject.name, ...event };
    if (this.#backlog >= MAX_BACKLOG) {
      this.#log.warn(fields, 'too many events; this one is only logged');
      return;
    }
    this.#backlog++;
    this.#send(subject, event)
      .catch((error: unknown) => this.#log.warn({ ...fields, error: messageOf(error) }, 'event not written'))
      .finally(() => this.#backlog--);
  }

  /**
   * For a persistent state that every reconcile finds again. A repeat within half an hour is dropped, and
   * returns false.
   */
  recordOnce(subject: EventSubject, event: EventInput): boolean {
    const key = digest([subject, event]);
    if (Date.now() - (this.#lastSent.get(key) ?? -Infinity) < REPEAT_AFTER_MS) return false;
    if (this.#lastSent.size >= MAX_DEDUP_ENTRIES) this.#lastSent.clear();
    this.#lastSent.set(key, Date.now());
    this.record(subject, event);
    return true;
  }

  async #send(subject: EventSubject, { type, reason, message }: EventInput): Promise<void> {
    const now = timestamp(Date.now());
    await this.#rateLimiter.wait();
    const created = this.#client.create(events, {
      apiVersion: events.apiVersion,
      kind: events.kind,
      metadata: {
        // Kubernetes keeps the events of cluster-scoped objects in `default`.
        namespace: subject.namespace ?? 'default',
        name: `${shorten(subject.name)}.${randomBytes(8).toString('hex')}`,
      },
      involvedObject: subject,
      type,
      reason,
      message: message.slice(0, MAX_MESSAGE),
      source: { component: OPERATOR_NAME },
      reportingComponent: OPERATOR_NAME,
      firstTimestamp: now,
      lastTimestamp: now,
      count: 1,
    });
    await created.catch((error: unknown) => {
      if (!hasStatus(error, 404) && !isNamespaceTerminating(error)) throw error;
    });
  }
}
