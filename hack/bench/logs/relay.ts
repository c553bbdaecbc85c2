import { join } from 'node:path';
import { planNodeFiles } from '../../../operator/controllers/logs/node-files.ts';
import { outputClass } from '../../../operator/controllers/logs/output.ts';
import { logPipelines } from '../../../operator/controllers/logs/schema.ts';
import { DEFAULT_IMAGE } from '../../../operator/injection/settings.ts';
import { API_VERSION } from '../../../operator/kube/names.ts';
import { RELAY_PORT } from '../../../operator/services/log-reader/relay.ts';
import { CONFIG_KEY, SECRETS_PATH } from '../../../operator/telegraf/names.ts';
import { composeAgentConfig } from '../../../operator/workloads/agent/config.ts';
import type { ArcProgram } from '../../arc/program.ts';
import { Daemon } from '../../control-plane/daemon.ts';
import { freePort } from '../../control-plane/waiting.ts';
import { ensureTool } from '../../tools/index.ts';
import type { SimulatedNode } from './node.ts';

const CONFIG = String.raw`[[processors.regex]]
  [[processors.regex.fields]]
    key = "message"
    pattern = 'password=\S+'
    replacement = "password=***"`;

/** Gives the node the Secret of a LogPipeline with `config`, and starts its Telegraf. */
export async function startRelay(node: SimulatedNode, arc: ArcProgram, database: string): Promise<Daemon> {
  const spec = logPipelines.spec.parse({ arc: { name: 'main' }, config: CONFIG });
  const pipeline = { apiVersion: API_VERSION, kind: logPipelines.kind, metadata: { name: 'bench' }, spec };
  const access = { url: arc.url, database, token: arc.adminToken, flushMs: 10_000 };
  const plan = planNodeFiles(
    pipeline,
    { namespace: 'agents', image: DEFAULT_IMAGE, isOpenShift: false },
    { arc: access, operatorImage: { image: '', pullPolicy: '', pullSecrets: [] } },
  );
  const { data } = composeAgentConfig(plan, outputClass(pipeline, access), () => []);
  const port = await freePort();
  const moved = (text: string): string =>
    text.replace(`:${RELAY_PORT}"`, `:${port}"`).replace(SECRETS_PATH, node.secret);
  node.mount(Object.fromEntries(Object.entries(data).map(([name, text]) => [name, moved(text)])));
  const args = ['--config', join(node.secret, CONFIG_KEY)];
  const telegraf = new Daemon(join(node.state, 'telegraf')).start(await ensureTool('telegraf'), args);
  await telegraf.waitUntil(() => telegraf.output().includes('Started HTTP listener'));
  return telegraf;
}
