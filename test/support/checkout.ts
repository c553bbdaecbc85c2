import { cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { run } from '../../hack/kind/command.ts';
import { ROOT } from '../../hack/paths.ts';

const FOLDERS = ['charts', 'config', 'hack', 'operator', 'webhook'];
const FILES = ['.dockerignore', 'Dockerfile', 'package.json', 'tsconfig.json'];

/** A copy of the project for `npm start`, so that a cluster which the developer has started is left alone. */
export function useCheckout(env = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'telegraf-arc-'));
  const usersKubeconfig = join(folder, 'users-kubeconfig');
  const script = (name: 'start' | 'stop') =>
    run(process.execPath, [`hack/${name}.ts`], { cwd: folder, env: { KUBECONFIG: usersKubeconfig, ...env } });

  beforeAll(() => {
    for (const name of [...FOLDERS, ...FILES])
      cpSync(join(ROOT, name), join(folder, name), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  });
  afterAll(async () => {
    await script('stop');
    rmSync(folder, { recursive: true, force: true });
  });
  return { state: join(folder, '.local/start'), usersKubeconfig, script };
}
