// The operator's client for a receiver's internal API.
import { request } from 'undici';
import { SECOND } from '../../base/time.ts';
import { healthReply, report, type HealthReply, type Report } from '../../services/heartbeat/fleet-api.ts';
import { OPERATOR_SUBJECT, tokenFor } from '../../services/heartbeat/tokens.ts';

const TIMEOUT_MS = 5 * SECOND;
const PODS_PER_REQUEST = 2000;

export interface ReceiverAccess {
  url: string;
  key: string;
}

async function callReceiver(
  { url, key }: ReceiverAccess,
  route: string,
  payload?: unknown,
): Promise<unknown> {
  const { statusCode, body } = await request(`${url}/operator/${route}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${tokenFor(key, OPERATOR_SUBJECT)}` },
    body: JSON.stringify(payload),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (statusCode === 200) return body.json();
  await body.dump();
  throw new Error(`it answered ${statusCode}`);
}

export async function fetchReport(access: ReceiverAccess): Promise<Report> {
  return report.parse(await callReceiver(access, 'report'));
}

export async function fetchHealth(
  access: ReceiverAccess,
  keys: string[],
): Promise<[string, HealthReply[string]][]> {
  const replies: HealthReply[] = [];
  for (let from = 0; from < keys.length; from += PODS_PER_REQUEST) {
    replies.push(
      healthReply.parse(await callReceiver(access, 'health', keys.slice(from, from + PODS_PER_REQUEST))),
    );
  }
  return replies.flatMap((reply) => Object.entries(reply));
}
