// Runs one check of `telegraf-arc check` in this process, and plants what a kubelet would report.
import { expect } from 'vitest';
import { checkFlags } from '../../operator/cli/check/flags.ts';
import { attempt, Inspection } from '../../operator/cli/check/inspection.ts';

/** One line for each finding, such as `error: MESSAGE Fix: FIX`. */
export async function findings({ client }, check, flags = {}): Promise<string[]> {
  const defaults = { output: 'json', maxAge: 300_000, operatorNamespace: 'telegraf-arc-system' };
  const inspection = new Inspection(
    { client, namespace: undefined },
    checkFlags.parse({ ...defaults, ...flags }),
  );
  const found = await attempt(() => check(inspection));
  return found.map(({ status, message, fix }) => `${status}: ${message}${fix ? ` Fix: ${fix}` : ''}`);
}

/** For `toEqual`: exactly these findings, in order. */
export const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

export function markRunning(cluster, pod) {
  const running = { ready: true, restartCount: 0, imageID: '', state: { running: {} } };
  const containerStatuses = pod.spec.containers.map(({ name, image }) => ({ name, image, ...running }));
  const conditions = [{ type: 'Ready', status: 'True' }];
  return cluster.patch(pod, { status: { phase: 'Running', conditions, containerStatuses } }, 'status');
}

/** The containers of an injected pod. */
export const WITH_SIDECAR = {
  containers: [
    { name: 'app', image: 'localhost/app' },
    {
      name: 'telegraf',
      image: 'telegraf:1.39.3',
      volumeMounts: [{ name: 'config', mountPath: '/etc/telegraf' }],
    },
  ],
  volumes: [{ name: 'config', secret: { secretName: 'telegraf-config' } }],
};
