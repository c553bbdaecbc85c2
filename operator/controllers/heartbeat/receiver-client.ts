// The operator's two questions to a receiver.
import { request } from 'undici';
import { SECOND } from '../../base/time.ts';
import { healthReply, report, type HealthReply, type Report } from '../../services/heartbeat/fleet-api.ts';
import { OPERATOR_SUBJECT, tokenFor } from '../../services/heartbeat/tokens.ts';

const TIMEOUT_MS = 5 * SECOND;
const PODS_PER_QUESTION = 2000;

export interface ReceiverAccess {
  url: string;
  key: string;
}

async function ask({ url, key }: ReceiverAccess, question: string, about?: unknown): Promise<unknown> {
  const { statusCode, body } = await request(`${url}/operator/${question}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${tokenFor(key, OPERATOR_SUBJECT)}` },
    body: JSON.stringify(about),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (statusCode === 200) return body.json();
  await body.dump();
  throw new Error(`it answered ${statusCode}`);
}

export async function askReport(access: ReceiverAccess): Promise<Report> {
  return report.parse(await ask(access, 'report'));
}

export async function askHealth(
  access: ReceiverAccess,
  keys: string[],
): Promise<[string, HealthReply[string]][]> {
  const answers: HealthReply[] = [];
  for (let from = 0; from < keys.length; from += PODS_PER_QUESTION) {
    answers.push(healthReply.parse(await ask(access, 'health', keys.slice(from, from + PODS_PER_QUESTION))));
  }
  return answers.flatMap((answer) => Object.entries(answer));
}
