import { eventually, freePort, startTelegraf } from '../../../../test/support/index.ts';
import { composeConfig } from '../../../telegraf/compose.ts';
import { SECRETS_PATH } from '../../../telegraf/names.ts';
import { classFromResource } from '../convert.ts';
import { classResource } from './resource.ts';

export const QUICK_AGENT = `[agent]
  interval = "200ms"
  flush_interval = "200ms"
  omit_hostname = true
`;

/** What the Secret of an agent holds, given its class's spec and values. */
export function agentFiles(spec, values, { image = 'telegraf:1.39.3', toml = '', settings = {}, role = 'sidecar' } = {}) {
  const classes = [classFromResource(classResource({ config: QUICK_AGENT, ...spec }), values, 'system')];
  const agent = { role, namespace: 'shop', secretName: 'app', labels: {}, image, settings };
  const composed = composeConfig({ classes, toml, agent: { ...agent, secretsPath: SECRETS_PATH }, additions: () => [] });
  if (composed.problem) throw new Error(composed.problem);
  return composed.data;
}

/** An input that takes line protocol, and the function that sends it some as one batch. */
export async function lineListener() {
  const address = `127.0.0.1:${await freePort()}`;
  // After a reload, a connection that was kept open would still reach the old listener.
  const headers = { connection: 'close' };
  const post = (lines) => fetch(`http://${address}/telegraf`, { method: 'POST', headers, body: lines.join('\n') });
  return {
    toml: `[[inputs.http_listener_v2]]\n  service_address = "tcp://${address}"\n`,
    send: (...lines) => eventually(async () => (await post(lines)).ok),
  };
}

/** Real Telegraf, started as a sidecar is. */
export function startAgent(files) {
  return startTelegraf(files, { paths: [SECRETS_PATH], args: ['--watch-config', 'poll'], env: { PODNAME: 'cart-1' } });
}
