import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { createWorkspace } from '../../hack/control-plane/workspace.ts';
import { run } from '../../hack/kind/command.ts';
import { ROOT } from '../../hack/paths.ts';

const FOLDERS = ['charts', 'config', 'hack', 'operator', 'webhook'];
const FILES = ['.dockerignore', 'Dockerfile', 'package.json', 'tsconfig.json'];

/** A copy of the project for `npm start`, so that a cluster which the developer has started is left alone. */
export async function useCheckout(env = {}) {
  const workspace = await createWorkspace('telegraf-arc-');
  const folder = workspace.directory;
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
    await workspace.remove();
  });
  return { state: join(folder, '.local/start'), usersKubeconfig, script };
}
