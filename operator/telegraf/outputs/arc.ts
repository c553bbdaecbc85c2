import { digest } from '../../base/digest.ts';
import type { Agent, TelegrafClass } from '../class.ts';
import { SECRET_STORE } from '../names.ts';
import { tomlString, tomlTable, type RawToml, type TomlOptions } from '../toml/index.ts';
import { isAtLeast } from '../version.ts';
import type { ArcPlan } from './arc-plan.ts';
import { ORIGINALS, ROUTE_TAG } from './routing.ts';

/** The names under which a class with an Arc output keeps its secrets. */
export const ARC_TOKEN = 'arc_token';
export const ARC_CA = 'arc_ca';

/** A placeholder until Arc issues a token. Arc rejects it with 401, so Telegraf keeps buffering. */
export const PENDING_TOKEN = 'pending';

const TOKEN_IN_STORE = `@{${SECRET_STORE}:${ARC_TOKEN}}`;

/** Longer than Telegraf's 5 s, because a write that times out is sent again, and may be stored twice. */
const TIMEOUT = '30s';

/** Each bucket of a histogram is a row, so Telegraf's own 10,000 would hold only seconds of an outage. */
const SAMPLE_BUFFERS = { metric_buffer_limit: 50_000, metric_batch_size: 5000 };

type Secrets = TelegrafClass['secrets'];

/** Whether the class writes to an Arc that has not issued its token yet. */
export function awaitsArcToken({ secrets }: TelegrafClass): boolean {
  return secrets[ARC_TOKEN] === PENDING_TOKEN;
}

/**
 * The Arc output for this agent's Telegraf version. Without the processors, it works only for rows that Arc
 * accepts.
 */
export function renderArcOutput(plan: ArcPlan, agent: Agent, secrets: Secrets): string {
  const { url, database, hasCa } = plan;
  const common = {
    timeout: TIMEOUT,
    tls_ca: hasCa ? caPath(agent, secrets) : undefined,
    ...(plan.layout === 'Samples' && !plan.sizesBuffers && SAMPLE_BUFFERS),
    ...filtersOf(plan),
  };
  if (!plan.usesLineProtocol) {
    const options = { url: `${url}/api/v1/write/msgpack`, database, api_key: TOKEN_IN_STORE };
    return tomlTable('[[outputs.arc]]', { ...options, ...common });
  }
  // Before 1.36 this output reads its token only at startup. For those versions the token is written into the
  // config, so that a new token causes a reload.
  const token = isAtLeast(agent.image, '1.36') ? TOKEN_IN_STORE : (secrets[ARC_TOKEN] ?? PENDING_TOKEN);
  const options = { alias: 'arc', urls: [url], bucket: database, token };
  return tomlTable('[[outputs.influxdb_v2]]', { ...options, ...common });
}

function filtersOf({ isRouted, hidesTags }: ArcPlan): TomlOptions {
  const routing = isRouted ? { tagdrop: ORIGINALS, tagexclude: [ROUTE_TAG] } : {};
  return hidesTags ? { ...routing, tagexclude: ['*'] } : routing;
}

/** Telegraf reads a CA only at start. The fingerprint changes the config with it, which causes a reload. */
function caPath({ secretsPath }: Agent, secrets: Secrets): RawToml {
  return { toml: `${tomlString(`${secretsPath}/${ARC_CA}`)} # ${digest(secrets[ARC_CA] ?? '', 8)}` };
}
