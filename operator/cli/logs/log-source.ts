import {
  logCounts,
  logPage,
  MAX_LINES,
  type LogCounts,
  type LogLine,
} from '../../services/heartbeat/reading-api.ts';
import type { ReceiverClient } from '../fleet/receiver-client.ts';

/** In milliseconds since the epoch. `until` is excluded. */
export interface Range {
  since: number;
  until: number;
}

/** The lines of one namespace that match a filter. */
export class LogSource {
  /** Parameters of the API. */
  filter: Record<string, string>;
  readonly #receiver: ReceiverClient;
  readonly #path: string;

  constructor(receiver: ReceiverClient, namespace: string, filter: Record<string, string>) {
    this.filter = filter;
    this.#receiver = receiver;
    this.#path = `namespaces/${namespace}/logs`;
  }

  async *lines(
    range: Range,
    order: 'oldest' | 'newest' = 'oldest',
    pageSize = MAX_LINES,
  ): AsyncGenerator<LogLine> {
    const query = { ...this.#queryOf(range), order, limit: String(Math.min(pageSize, MAX_LINES)) };
    for (let cursor: string | undefined = ''; cursor !== undefined;) {
      const page: { items: LogLine[]; next?: string } = await this.#receiver.read(
        this.#path,
        { ...query, cursor },
        logPage,
      );
      yield* page.items;
      cursor = page.next;
    }
  }

  async counts(range: Range, stepSeconds: number): Promise<LogCounts['items']> {
    const query = { ...this.#queryOf(range), step: String(stepSeconds) };
    return (await this.#receiver.read(`${this.#path}/counts`, query, logCounts)).items;
  }

  #queryOf({ since, until }: Range): Record<string, string> {
    return { ...this.filter, since: new Date(since).toISOString(), until: new Date(until).toISOString() };
  }
}
