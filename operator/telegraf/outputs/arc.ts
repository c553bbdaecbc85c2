import { digest } from '../../base/digest.ts';
import type { Agent, ArcOutput, TelegrafClass } from '../class.ts';
import { isAtLeast } from '../version.ts';
import { quote } from './quote.ts';

/** The names under which a class with an Arc output keeps its secrets. */
export const ARC_TOKEN = 'arc_token';
export const ARC_CA = 'arc_ca';

/** Stands in until Arc has issued a token. Arc answers it with 401, on which Telegraf keeps its metrics. */
export const PENDING_TOKEN = 'pending';

/** Arc sometimes takes longer than Telegraf's 5 s, and a write that times out is stored twice. */
const TIMEOUT = '30s';

type Secrets = TelegrafClass['secrets'];

/** Whether the class writes to an Arc that has not issued its token yet. */
export function awaitsArcToken({ secrets }: TelegrafClass): boolean {
  return secrets[ARC_TOKEN] === PENDING_TOKEN;
}

/** The output that this agent's Telegraf understands. By itself it suits only rows known to fit Arc. */
export function renderArcOutput(arc: ArcOutput, agent: Agent, secrets: Secrets): string {
  const lines = [
    ...(isAtLeast(agent.image, '1.37') ? nativeOutput(arc) : compatibleOutput(arc, agent, secrets)),
    `timeout = "${TIMEOUT}"`,
    ...(arc.hasCa ? trustCa(agent, secrets) : []),
  ];
  return `${lines.join('\n  ')}\n`;
}

function nativeOutput({ url, database }: ArcOutput): string[] {
  return [
    '[[outputs.arc]]',
    `url = ${quote(`${url}/api/v1/write/msgpack`)}`,
    `database = ${quote(database)}`,
    `api_key = "@{operator:${ARC_TOKEN}}"`,
  ];
}

/**
 * Before 1.36 this output reads its token only at start. There the token stands in the config,
 * so that a new one brings the reload that it needs.
 */
function compatibleOutput({ url, database }: ArcOutput, { image }: Agent, secrets: Secrets): string[] {
  const token = isAtLeast(image, '1.36')
    ? `"@{operator:${ARC_TOKEN}}"`
    : quote(secrets[ARC_TOKEN] ?? PENDING_TOKEN);
  return [
    '[[outputs.influxdb_v2]]',
    'alias = "arc"',
    `urls = [${quote(url)}]`,
    `bucket = ${quote(database)}`,
    `token = ${token}`,
  ];
}

/** Telegraf reads a CA only at start. The fingerprint changes the config with it, which brings a reload. */
function trustCa({ secretsPath }: Agent, secrets: Secrets): string[] {
  return [`tls_ca = ${quote(`${secretsPath}/${ARC_CA}`)} # ${digest(secrets[ARC_CA] ?? '', 8)}`];
}
