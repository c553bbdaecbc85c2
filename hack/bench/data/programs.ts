// Real Arc and real Telegraf, with the configs that the operator gives them.
import { once } from 'node:events';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import { join } from 'node:path';
import { digest } from '../../../operator/base/digest.ts';
import { renderArcToml } from '../../../operator/controllers/arc/database/settings.ts';
import { DEFAULT_IMAGE } from '../../../operator/injection/settings.ts';
import type { ArcOutput, TelegrafClass } from '../../../operator/telegraf/class.ts';
import { composeConfig } from '../../../operator/telegraf/compose.ts';
import { CONFIG_KEY, SECRETS_PATH } from '../../../operator/telegraf/names.ts';
import { ARC_TOKEN } from '../../../operator/telegraf/outputs/index.ts';
import { tomlTable, type TomlOptions } from '../../../operator/telegraf/toml/index.ts';
import { COMPACT_ON_REQUEST } from '../../arc/compaction.ts';
import { ArcProgram } from '../../arc/program.ts';
import { Daemon } from '../../control-plane/daemon.ts';
import { freePort } from '../../control-plane/waiting.ts';
import { ensureTool } from '../../tools/index.ts';

export const DATABASE = 'telemetry';
/** For a replay, which says itself when a flush period has passed. */
export const FLUSH_ON_REQUEST = { ARC_INGEST_MAX_BUFFER_AGE_MS: '3600000' };

export interface Running extends AsyncDisposable {
  daemon: Daemon;
  pid: number;
}

export function runProgram(folder: string, program: string, args: string[], env = {}): Running {
  const daemon = new Daemon(join(folder, 'program')).start(program, args, env);
  return { daemon, pid: daemon.pid ?? 0, [Symbol.asyncDispose]: () => daemon.stop('SIGKILL') };
}

export async function startArc(workspace: string, env: Record<string, string> = {}): Promise<ArcProgram> {
  const directory = mkdtempSync(join(workspace, 'arc-'));
  writeFileSync(join(directory, 'arc.toml'), renderArcToml({}));
  return new ArcProgram({
    directory,
    port: await freePort(),
    env: { ...COMPACT_ON_REQUEST, ...env },
  }).start();
}

export async function serve(listener: RequestListener): Promise<{ url: string } & Disposable> {
  const port = await freePort();
  const server = createServer(listener);
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${port}`, [Symbol.dispose]: () => server.close().closeAllConnections() };
}

export interface SidecarOptions {
  pod: string;
  arc: { url: string; adminToken: string };
  output: Pick<ArcOutput, 'layout' | 'verbatim'>;
  agent: TomlOptions;
  scrape: TomlOptions;
  /** As under the chart's defaults. */
  hasInternalPlugin?: boolean;
}

export async function startSidecar(workspace: string, options: SidecarOptions): Promise<Running> {
  const { pod, arc, output, agent, scrape } = options;
  const folder = mkdtempSync(join(workspace, 'telegraf-'));
  const definition = {
    config: tomlTable('[agent]', { hostname: pod, skip_processors_after_aggregators: true, ...agent }),
    arc: { url: arc.url, database: DATABASE, ...output },
  };
  const own: TelegrafClass = {
    id: 'cluster/default',
    name: 'default',
    definition,
    revision: digest(definition),
    secrets: { [ARC_TOKEN]: arc.adminToken },
  };
  const composed = composeConfig({
    classes: [own],
    toml:
      tomlTable('[[inputs.prometheus]]', scrape) + (options.hasInternalPlugin ? '[[inputs.internal]]\n' : ''),
    agent: {
      role: 'sidecar',
      namespace: 'shop',
      secretName: pod,
      image: DEFAULT_IMAGE,
      labels: {},
      settings: {},
      secretsPath: SECRETS_PATH,
    },
    additions: () => [],
  });
  if ('problem' in composed) throw new Error(composed.problem);
  for (const [name, text] of Object.entries(composed.data))
    writeFileSync(join(folder, name), text.replaceAll(SECRETS_PATH, folder));
  return runProgram(folder, await ensureTool('telegraf'), ['--config', join(folder, CONFIG_KEY)], {
    PODNAME: pod,
  });
}
