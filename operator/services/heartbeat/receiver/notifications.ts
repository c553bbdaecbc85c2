// Webhook notifications, signed as the Standard Webhooks specification describes.
import { createHmac } from 'node:crypto';
import { request } from 'undici';
import { SECOND } from '../../../base/time.ts';
import type { Destination } from '../deliveries.ts';
import type { ChangeView } from '../fleet-api.ts';
import { Rejected } from './outbox.ts';

const TIMEOUT_MS = 10 * SECOND;
const LINES_IN_TEXT = 10;
/** These reject the body itself, so they are not retried. Any other error, such as a wrong URL or key, may get fixed. */
const FINAL_STATUSES = [400, 413, 415, 422];
const ENCODED_SECRET = 'whsec_';

export function concerns({ statuses }: Destination, { status, previous }: ChangeView): boolean {
  return statuses.some((each) => each === status || each === previous);
}

export function signature(secret: string, id: string, seconds: number, body: string): string {
  const key = secret.startsWith(ENCODED_SECRET)
    ? Buffer.from(secret.slice(ENCODED_SECRET.length), 'base64')
    : secret;
  return `v1,${createHmac('sha256', key).update(`${id}.${seconds}.${body}`).digest('base64')}`;
}

/** For chat services. It holds only names, since they would interpret markup and mentions in log text. */
function textOf(changes: readonly ChangeView[]): string {
  const lines = changes
    .slice(0, LINES_IN_TEXT)
    .map(({ namespace, name, status }) => `${namespace}/${name} is ${status}`);
  const more = changes.length - lines.length;
  return [...lines, ...(more > 0 ? [`and ${more} more`] : [])].join('\n');
}

export async function notify(
  { url, signingSecret }: Destination,
  { id, collector, changes }: { id: string; collector: string; changes: readonly ChangeView[] },
): Promise<void> {
  const body = JSON.stringify({ type: 'agents.changed', collector, text: textOf(changes), changes });
  const seconds = Math.floor(Date.now() / SECOND);
  const { statusCode, body: reply } = await request(url, {
    method: 'POST',
    headers: {
      'content-type': 'application/json',
      'webhook-id': id,
      'webhook-timestamp': String(seconds),
      'webhook-signature': signature(signingSecret, id, seconds, body),
    },
    body,
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  await reply.dump();
  if (statusCode < 300) return;
  const message = `the webhook answered ${statusCode}`;
  throw FINAL_STATUSES.includes(statusCode) ? new Rejected(message) : new Error(message);
}
