import { DEFAULT_NAMESPACE } from '../../operator/kube/names.ts';
import type { Daemon } from './daemon.ts';
import { freePort } from './waiting.ts';

export interface ReplicaPorts {
  webhook: number;
  metrics: number;
  probes: number;
}

export async function replicaPorts(): Promise<ReplicaPorts> {
  return { webhook: await freePort(), metrics: await freePort(), probes: await freePort() };
}

/** The flags of `run` for an operator that listens on loopback alone. */
export function loopbackFlags(kubeconfig: string, ports: ReplicaPorts): string[] {
  return [
    `--kubeconfig=${kubeconfig}`,
    `--namespace=${DEFAULT_NAMESPACE}`,
    '--webhook-bind-host=127.0.0.1',
    '--webhook-host=127.0.0.1',
    `--webhook-port=${ports.webhook}`,
    `--metrics-bind-address=127.0.0.1:${ports.metrics}`,
    `--health-probe-bind-address=127.0.0.1:${ports.probes}`,
  ];
}

export async function awaitReady(daemon: Daemon, ports: ReplicaPorts): Promise<void> {
  await daemon.waitUntil(async () => {
    const response = await fetch(`http://127.0.0.1:${ports.probes}/readyz`);
    await response.text();
    return response.ok;
  }, 120_000);
}

/** The sum of the samples with this name and these labels, in Prometheus text. 0 if there is none. */
export function sumSamples(text: string, name: string, labels: Record<string, string> = {}): number {
  const desired = Object.entries(labels).map(([key, value]) => `${key}=${JSON.stringify(value)}`);
  return text
    .split('\n')
    .filter((line) => line.startsWith(`${name} `) || line.startsWith(`${name}{`))
    .filter((line) => desired.every((pair) => line.includes(`{${pair}`) || line.includes(`,${pair}`)))
    .reduce((sum, line) => sum + Number(line.slice(line.lastIndexOf(' '))), 0);
}
