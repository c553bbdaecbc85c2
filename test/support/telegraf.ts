import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Daemon } from '../../hack/control-plane/daemon.ts';
import { eventually } from '../../hack/control-plane/waiting.ts';
import { ensureTool } from '../../hack/tools/index.ts';
import { scratch } from './programs.ts';

const INITIALISED = '[agent] Starting service inputs';

/**
 * Starts real Telegraf on a config, or on a Secret's decoded data. `paths` maps folders that the config
 * names, such as a pod's mount points, onto the folder where that data is written.
 */
export async function startTelegraf(
  config: string | Record<string, string>,
  { env = {}, args = [], paths = [] } = {},
) {
  const directory = scratch();
  const files = typeof config === 'string' ? { 'telegraf.conf': config } : config;
  const write = (changed: Record<string, string>) => {
    for (const [name, text] of Object.entries(changed)) {
      const moved = paths.reduce((result, path) => result.replaceAll(path, directory), text);
      writeFileSync(join(directory, name), name.endsWith('.conf') ? moved : text);
    }
  };
  write(files);
  const daemon = new Daemon(join(directory, 'telegraf'));
  daemon.start(await ensureTool('telegraf'), ['--config', join(directory, 'telegraf.conf'), ...args], env);
  return Object.assign(daemon, {
    directory,
    write,
    /** Resolves once its output holds this text or pattern. */
    prints: (wanted: string | RegExp) =>
      daemon.waitUntil(() =>
        typeof wanted === 'string' ? daemon.output().includes(wanted) : wanted.test(daemon.output()),
      ),
    [Symbol.asyncDispose]: () => daemon.stop('SIGKILL'),
  });
}

/**
 * Whether real Telegraf loads a config and initialises its plugins. It runs under `--test`, where no
 * output connects, and is stopped as soon as it has passed that point.
 */
export async function checkWithTelegraf(config: string | Record<string, string>, options = {}) {
  await using telegraf = await startTelegraf(config, { ...options, args: ['--debug', '--test'] });
  const hasLoaded = () => telegraf.output().includes(INITIALISED);
  await eventually(() => hasLoaded() || telegraf.exit !== undefined);
  return { ok: hasLoaded(), output: telegraf.output() };
}
