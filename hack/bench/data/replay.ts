// Hands scrapes to Telegraf one at a time, as fast as it takes them.
import type { ServerResponse } from 'node:http';
import { eventually } from '../../control-plane/waiting.ts';
import { serve } from './programs.ts';
import type { Scrape } from './scrapes.ts';

/** Telegraf asks again as soon as it has read a page. */
export const EAGER_SCRAPE = { interval: '20ms', timeout: '10m' };

export interface Replay extends Disposable {
  urlOf(program: string): string;
  /** Resolves when every page of it has been read. */
  play(scrape: Scrape): Promise<void>;
}

export async function startReplay(): Promise<Replay> {
  const waiting = new Map<string, ServerResponse>();
  const server = await serve(({ url = '' }, response) => waiting.set(url.slice(1), response));
  const allAsk = (scrape: Scrape): Promise<boolean> => eventually(() => waiting.size === scrape.size);
  return {
    ...server,
    urlOf: (program) => `${server.url}/${program}`,
    async play(scrape) {
      await allAsk(scrape);
      for (const [program, response] of waiting) response.end(scrape.get(program));
      waiting.clear();
      await allAsk(scrape);
    },
  };
}
