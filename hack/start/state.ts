// Everything that `npm start` leaves behind is named here, so that `npm stop` finds it.
import { globSync } from 'node:fs';
import { join } from 'node:path';
import { digest } from '../../operator/base/digest.ts';
import { Daemon } from '../control-plane/daemon.ts';
import { ControlPlane } from '../control-plane/index.ts';
import { KindCluster } from '../kind/cluster.ts';
import type { Engine } from '../kind/engine.ts';
import { ROOT } from '../paths.ts';
import { ensureTool } from '../tools/index.ts';

const folder = join(ROOT, '.local/start');

export const STATE = {
  folder,
  kubeconfig: join(folder, 'kubeconfig'),
  controlPlane: join(folder, 'control-plane'),
  /** Exists once a kind cluster may. */
  kindMark: join(folder, 'uses-kind'),
  /** Named after this checkout, so that it is never one of the user's own clusters. */
  cluster: `telegraf-arc-${digest(ROOT, 6)}`,
};

export function background(name: string): Daemon {
  return new Daemon(join(folder, name));
}

export async function localCluster(engine: Engine): Promise<KindCluster> {
  const { cluster: name, kubeconfig } = STATE;
  return new KindCluster({ name, kubeconfig, engine, kind: await ensureTool('kind') });
}

/** Ends the programs that run on this machine itself. A kind cluster goes on. */
export async function stopPrograms(): Promise<void> {
  const names = globSync('*.pid', { cwd: folder }).map((file) => file.slice(0, -'.pid'.length));
  await Promise.all(names.map((name) => background(name).stop('SIGKILL')));
  await ControlPlane.attach(STATE.controlPlane)?.stop();
}
