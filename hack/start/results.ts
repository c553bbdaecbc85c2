// What the running stack has to show: rows from Arc, the fleet, and addresses to open.
import { join } from 'node:path';
import { messageOf } from '../../operator/base/errors.ts';
import { objectOf } from '../../operator/controllers/grafana/names.ts';
import { arcGrafana } from '../../operator/controllers/grafana/schema.ts';
import { ADMIN_PASSWORD_KEY } from '../../operator/controllers/grafana/workload.ts';
import type { KubeClient } from '../../operator/kube/client.ts';
import { secretValue, type KubeObject } from '../../operator/kube/objects.ts';
import { secrets } from '../../operator/kube/types.ts';
import { run } from '../kind/command.ts';
import { ROOT } from '../paths.ts';
import { ensureTool } from '../tools/index.ts';
import { show, step, table, waitingStep } from './progress.ts';
import { background, STATE } from './state.ts';

const PROGRAM = join(ROOT, 'dist/telegraf-arc.js');
const QUERIES = {
  metrics:
    "SELECT time, pod_name, value FROM telemetry.samples WHERE name = 'shop_orders_total' ORDER BY time DESC LIMIT 3",
  logs: "SELECT time, pod_name, message FROM telemetry.logs WHERE container_name = 'shop' ORDER BY time DESC LIMIT 3",
};

export async function showResults(client: KubeClient, stack: readonly KubeObject[]): Promise<void> {
  for (const [what, sql] of Object.entries(QUERIES)) {
    const rows = await waitingStep(`Reading ${what} back from Arc`, async () => {
      const printed = await command('query', '--namespace=observability', sql).catch((error: unknown) => {
        throw new Error(`Arc observability/main: ${messageOf(error).split('\n').at(-1) ?? ''}`);
      });
      if (!printed.includes('shop-')) throw new Error(`Arc observability/main has no rows yet for: ${sql}`);
      return printed;
    });
    show(`telegraf-arc query -n observability "${sql}"`, rows);
  }
  const fleet = await waitingStep('Waiting for heartbeats', async () => {
    const printed = await command('status', '--all-namespaces');
    if (!/^(?=.*\bshop-).*\bOk\b/m.test(printed))
      throw new Error('the sidecar of shop has not reported Ok yet');
    return printed;
  });
  show('telegraf-arc status -A', fleet);

  const grafana = stack.find(({ kind }) => kind === 'ArcGrafana');
  const addresses = await step('Forwarding ports', async () => [
    ['The fleet', await openFleet()],
    ...(grafana ? [await openGrafana(client, grafana)] : []),
  ]);
  show('To open in a browser:', table(addresses));
}

function command(name: string, ...args: string[]): Promise<string> {
  return run(process.execPath, [PROGRAM, name, `--kubeconfig=${STATE.kubeconfig}`, ...args]);
}

/** Starts a program in the background, and returns the first thing that it prints to match. */
function listenFor(name: string, [program = '', ...args]: string[], pattern: RegExp): Promise<string> {
  const daemon = background(name).start(program, [...args, `--kubeconfig=${STATE.kubeconfig}`]);
  return daemon.waitUntil(() => pattern.exec(daemon.output())?.[0] ?? false);
}

function openFleet(): Promise<string> {
  return listenFor('fleet-page', [process.execPath, PROGRAM, 'ui', '--no-open'], /http:\S+/);
}

async function openGrafana(client: KubeClient, { metadata }: KubeObject): Promise<string[]> {
  const { name, namespace = '' } = objectOf(metadata);
  const forward = [
    'port-forward',
    `--namespace=${namespace}`,
    `service/${name}`,
    '--address=127.0.0.1',
    ':http',
  ];
  const address = await listenFor('grafana', [await ensureTool('kubectl'), ...forward], /127\.0\.0\.1:\d+/);
  const secret = (await client.get(arcGrafana, metadata))?.status?.adminSecretName ?? '';
  const password = secretValue(await client.get(secrets, { namespace, name: secret }), ADMIN_PASSWORD_KEY);
  return ['Grafana', `http://${address} (admin, ${password ?? `see Secret ${secret}`})`];
}
