// Starts a program as a pod would: with a mounted service account, and no kubeconfig.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { UsageError } from '../../operator/base/errors.ts';
import { Daemon } from '../control-plane/daemon.ts';
import { createRelay } from './relay.ts';
import type { Site } from './site.ts';

const UNSHARE = ['--map-root-user', '--mount'];
const MOUNT_ACCOUNT = `
  mount -t tmpfs tmpfs /var/run
  mkdir -p /var/run/secrets/kubernetes.io
  ln -s "$HOME/serviceaccount" /var/run/secrets/kubernetes.io/serviceaccount`;
const JOIN_API_SERVER = `
  ip link set lo up
  "$RELAY_NODE" "$RELAY_SCRIPT" "$RELAY_SOCKET" "$KUBERNETES_SERVICE_PORT" &
  sleep 2`;

export interface LaunchOptions {
  /** Another loopback port than the API server's own, such as a proxy's. */
  apiPort?: number;
  /** For a second copy of a program whose ports are fixed. Nothing can connect to it. */
  hasOwnNetwork?: boolean;
}

export interface Running extends AsyncDisposable {
  daemon: Daemon;
  pid: number;
}

export function requireNamespaces(): void {
  if (spawnSync('unshare', [...UNSHARE, 'true']).status === 0) return;
  throw new UsageError('The benchmark needs Linux, and permission to run "unshare --map-root-user --mount".');
}

let launched = 0;

export function launch(site: Site, command: readonly string[], options: LaunchOptions = {}): Running {
  const { apiPort = Number(new URL(site.plane.url).port), hasOwnNetwork = false } = options;
  const base = join(site.directory, `program-${++launched}`);
  const relay = hasOwnNetwork
    ? createRelay({ host: '127.0.0.1', port: apiPort }).listen(`${base}.sock`)
    : undefined;
  const script = [MOUNT_ACCOUNT, relay ? JOIN_API_SERVER : '', 'exec "$@"'].join('\n');
  const args = [...UNSHARE, ...(relay ? ['--net'] : []), 'sh', '-ec', script, 'sh', ...command];
  const daemon = new Daemon(base).start('unshare', args, {
    HOME: site.directory,
    TMPDIR: site.directory,
    KUBECONFIG: undefined,
    KUBERNETES_SERVICE_HOST: '127.0.0.1',
    KUBERNETES_SERVICE_PORT: String(apiPort),
    RELAY_NODE: process.execPath,
    RELAY_SCRIPT: join(import.meta.dirname, 'relay.ts'),
    RELAY_SOCKET: `${base}.sock`,
  });
  return {
    daemon,
    pid: daemon.pid ?? NaN,
    async [Symbol.asyncDispose]() {
      relay?.close();
      await daemon.stop();
    },
  };
}
