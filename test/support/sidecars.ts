import { expect } from 'vitest';
import { secretValue } from '../../operator/kube/objects.ts';
import { secrets } from '../../operator/kube/types.ts';
import { ref } from './cluster.ts';

/** A class whose configs can be told apart by `markOf`. */
export const classMarked = (mark: string) => `[global_tags]\n  mark = "${mark}"\n[[outputs.discard]]\n`;

export const markOf = (secret) => /mark = "(.*)"/.exec(secretValue(secret, 'telegraf.conf'))?.[1];

export function secretOf({ metadata: { namespace, labels } }) {
  return ref(secrets, labels['telegraf.influxdata.com/secret-name'], namespace);
}

/** Waits until the pod's Secret has this mark, and returns it. */
export function waitForMark(cluster, pod, mark: string) {
  return cluster.waitFor(secretOf(pod), (secret) => void expect(markOf(secret)).toBe(mark));
}

/** Reports what the kubelet would: a running sidecar, or one that has just exited with this error. */
export function reportSidecar(cluster, pod, error?: string) {
  const exit = { exitCode: 1, message: `2030-01-01T00:00:00Z E! ${error}\n` };
  const run = error
    ? { restartCount: 0, state: { terminated: exit } }
    : { restartCount: 0, state: { running: {} } };
  const containerStatuses = [{ name: 'telegraf', image: 'telegraf', imageID: '', ready: !error, ...run }];
  return cluster.patch(pod, { status: { phase: 'Running', containerStatuses } }, 'status');
}
