// Sends history to Arc and notifications to webhooks, each through an outbox of its own.
import { isDeepStrictEqual } from 'node:util';
import type { Counter } from 'prom-client';
import { ArcClient, hasArcStatus } from '../../../arc-client/index.ts';
import { messageOf } from '../../../base/errors.ts';
import type { Logger } from '../../../base/log.ts';
import type { Deliveries } from '../deliveries.ts';
import type { ChangeView } from '../fleet-api.ts';
import { concerns, notify } from './notifications.ts';
import { Outbox, Rejected, type OutboxOptions } from './outbox.ts';

const HISTORY = { capacity: 60_000, batchSize: 2000 };
const NOTIFICATIONS = { capacity: 10_000, batchSize: 100 };

export interface DispatcherOptions {
  collector: string;
  log: Logger;
  /** Has the labels `destination` and `result`. */
  results: Counter;
}

export class Dispatcher {
  readonly #options: DispatcherOptions;
  readonly #history: Outbox<string>;
  readonly #webhooks = new Map<string, Outbox<ChangeView>>();
  #deliveries: Deliveries = { notifications: [] };
  /** Rows that wait for the operator to provide Arc's token. */
  #early: string[] = [];

  constructor(options: DispatcherOptions) {
    this.#options = options;
    this.#history = this.#outbox('history', { ...HISTORY, send: (rows) => this.#write(rows) });
  }

  get problems(): string[] {
    return this.#all().flatMap(([name, { problem }]) => (problem ? `${name}: ${problem}` : []));
  }

  configure(deliveries: Deliveries): void {
    if (isDeepStrictEqual(deliveries, this.#deliveries)) return;
    this.#deliveries = deliveries;
    for (const [name, outbox] of this.#webhooks) {
      if (deliveries.notifications.some((destination) => destination.name === name)) continue;
      this.#webhooks.delete(name);
      void outbox.close();
    }
    for (const [, outbox] of this.#all()) outbox.retryNow();
    if (deliveries.arc) for (const row of this.#early.splice(0)) this.#history.add(row);
  }

  addHistory(row: string): void {
    if (this.#deliveries.arc) this.#history.add(row);
    else if (this.#early.length < HISTORY.capacity) this.#early.push(row);
    else this.#options.results.inc({ destination: 'history', result: 'dropped' });
  }

  sendAlert(change: ChangeView): void {
    for (const { name } of this.#deliveries.notifications.filter((each) => concerns(each, change))) {
      const outbox =
        this.#webhooks.get(name) ??
        this.#outbox(`notification ${name}`, {
          ...NOTIFICATIONS,
          send: (changes, id) => this.#post(name, changes, id),
        });
      this.#webhooks.set(name, outbox);
      outbox.add(change);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#all().map(([, outbox]) => outbox.close()));
  }

  #all(): [name: string, outbox: Outbox<string> | Outbox<ChangeView>][] {
    const webhooks = [...this.#webhooks].map(([name, outbox]): [string, typeof outbox] => [
      `notification ${name}`,
      outbox,
    ]);
    return [['history', this.#history], ...webhooks];
  }

  async #write(rows: readonly string[]): Promise<void> {
    const { arc } = this.#deliveries;
    if (!arc) return;
    await new ArcClient(arc).write(arc.database, rows.join('\n')).catch((error: unknown) => {
      throw hasArcStatus(error, 400) ? new Rejected(messageOf(error)) : error;
    });
  }

  async #post(name: string, changes: readonly ChangeView[], id: string): Promise<void> {
    const destination = this.#deliveries.notifications.find((each) => each.name === name);
    if (!destination) throw new Rejected('it has been removed');
    await notify(destination, { id, collector: this.#options.collector, changes });
  }

  #outbox<Item>(destination: string, options: Omit<OutboxOptions<Item>, 'onResult'>): Outbox<Item> {
    const { log, results } = this.#options;
    return new Outbox({
      ...options,
      onResult(result, items, problem) {
        results.inc({ destination, result }, items);
        if (problem) log.warn({ destination, result, items, problem }, 'delivery failed');
      },
    });
  }
}
