// Passes rows through a Telegraf in the same pod, so that the user's processors and outputs see them.
import { Pool } from 'undici';
import * as z from 'zod';
import { messageOf } from '../../base/errors.ts';
import { SECOND, sleep } from '../../base/time.ts';
import { LOGS_TABLE, type LogRow } from './rows.ts';

export const RELAY_PORT = 6511;
/** The listener's `max_undelivered_metrics`. It answers 429 to a request that would exceed this. */
export const RELAY_WINDOW = 1000;
/** The listener drops metrics of this name. */
export const BARRIER_METRIC = 'barrier';
/** Tags, as they were for the released processors. The other columns are fields. */
export const RELAY_TAGS = [
  'namespace',
  'pod_name',
  'container_name',
  'node_name',
  'log_type',
  'level',
  'stream',
  'appname',
  'facility',
  'sender_address',
] as const;

/** The listener does not report deliveries, but it accepts a whole window only when nothing is undelivered. */
const BARRIER = `${BARRIER_METRIC} v=1\n`.repeat(RELAY_WINDOW);
const FIRST_POLL_MS = 20;
const MAX_POLL_MS = 250;
const STALL_MS = 15 * SECOND;

const readyReply = z.object({ started: z.string() });

export class Relay {
  readonly #pool: Pool;
  readonly #onStall: (message: string) => void;

  constructor(url: string, onStall: (message: string) => void) {
    this.#pool = new Pool(url, { connections: 1, headersTimeout: 30 * SECOND, bodyTimeout: 30 * SECOND });
    this.#onStall = onStall;
  }

  /** Resolves when Telegraf's outputs have written the rows, or its processors have dropped them. */
  async deliver(rows: readonly LogRow[]): Promise<void> {
    if (rows.length === 0) return;
    try {
      const started = await this.#startTime();
      for (let first = 0; first < rows.length; first += RELAY_WINDOW) {
        await this.#post(
          rows
            .slice(first, first + RELAY_WINDOW)
            .map(encodeLine)
            .join(''),
        );
      }
      await this.#post(BARRIER);
      if ((await this.#startTime()) !== started) throw new Error('it has restarted');
    } catch (error) {
      throw new Error(`Telegraf did not take the rows: ${messageOf(error)}`, { cause: error });
    }
  }

  async #startTime(): Promise<string> {
    const { body } = await this.#pool.request({ method: 'GET', path: '/api/v2/ready' });
    return readyReply.parse(await body.json()).started;
  }

  /** It never gives up on a full window: Telegraf still holds the earlier rows, so a retry would repeat them. */
  async #post(lines: string): Promise<void> {
    let stalledAt = performance.now() + STALL_MS;
    for (let pauseMs = FIRST_POLL_MS; ; pauseMs = Math.min(2 * pauseMs, MAX_POLL_MS)) {
      const { statusCode, body } = await this.#pool.request({
        method: 'POST',
        path: '/api/v2/write?precision=us',
        body: lines,
      });
      // The body of an error quotes the line, which may be confidential.
      await body.dump();
      if (statusCode === 204) return;
      if (statusCode !== 429) throw new Error(`it answered ${statusCode}`);
      if (performance.now() > stalledAt) {
        this.#onStall('Telegraf has not delivered its rows. See the log of the container telegraf.');
        stalledAt += STALL_MS;
      }
      await sleep(pauseMs);
    }
  }
}

/** Line protocol has no empty tags, so a processor restores those. */
function encodeLine(row: LogRow): string {
  const tags = RELAY_TAGS.map((tag) => row[tag] && `,${tag}=${row[tag].replace(/[^\w.:-]/g, '_')}`);
  const message = row.message.replace(/["\\]/g, '\\$&');
  const fields = `message="${message}",procid="",msgid="",structured_data="",sequence=${row.sequence}i`;
  return `${LOGS_TABLE}${tags.join('')} ${fields} ${row.time}\n`;
}
