// With a container engine: kind, the image from the Dockerfile, Helm, and the whole stack.
import { mkdir, writeFile } from 'node:fs/promises';
import { connect, type KubeClient } from '../../operator/kube/client.ts';
import { DEFAULT_NAMESPACE } from '../../operator/kube/names.ts';
import { keyOf, type KubeObject } from '../../operator/kube/objects.ts';
import { pathOf, pods } from '../../operator/kube/types.ts';
import { eventually, PermanentError } from '../control-plane/waiting.ts';
import type { Engine } from '../kind/engine.ts';
import { installChart } from '../kind/helm.ts';
import { images } from '../kind/images.ts';
import { ensureTool } from '../tools/index.ts';
import { podErrors } from './pod-errors.ts';
import { shellWord, show, step, waitingStep } from './progress.ts';
import { showResults } from './results.ts';
import { applyAll, PRINTING_CLASS, readinessOf, readShop, readStack, SHOP } from './samples.ts';
import { localCluster, STATE, stopPrograms } from './state.ts';

export async function startInKind(engine: Engine): Promise<void> {
  await stopPrograms();
  const available = await step(`Getting images with ${engine.program}`, (note) => obtainImages(engine, note));
  const client = await startOperator(engine, available);

  const hasArc = available.includes(images.arc);
  const imageOf: Record<string, string> = { ArcGrafana: images.grafana, ArcPrometheus: images.prometheus };
  const stack = readStack().filter(({ kind }) => hasArc && available.includes(imageOf[kind] ?? images.arc));
  await applyAll(client, stack);
  if (hasArc) await awaitResources(client, 'Applying the sample stack', stack, ['Unseen']);
  await applyAll(client, [readShop(hasArc ? ['default', PRINTING_CLASS.name] : [PRINTING_CLASS.name])]);
  const printed = await waitingStep('Starting the annotated application', () => sidecarMetric(client));
  show(`The sidecar of Deployment ${keyOf(SHOP)} scraped this:`, printed);
  if (hasArc) {
    await awaitResources(client, 'Waiting for the stack', stack, ['Unseen', 'Waiting', 'Stalled']);
    await showResults(client, stack);
  }
  show(
    'To explore the cluster, and to stop it:',
    `export KUBECONFIG=${shellWord(STATE.kubeconfig)}\nkubectl get telegraf-arc,pods --all-namespaces\nnpm stop`,
  );
  await client.transport.close();
}

/** Returns those that the engine now has. */
async function obtainImages(engine: Engine, note: (text: string) => void): Promise<string[]> {
  const desired = [
    { image: images.base, variable: 'BASE_IMAGE' },
    { image: images.telegraf, variable: 'TELEGRAF_IMAGE' },
    { image: images.arc, variable: 'ARC_IMAGE', part: 'The stack' },
    { image: images.grafana, variable: 'GRAFANA_IMAGE', part: 'Grafana' },
    { image: images.prometheus, variable: 'PROMETHEUS_IMAGE', part: 'Prometheus' },
  ];
  const available: string[] = [];
  for (const { image, variable, part } of desired) {
    note(`pulling ${image}`);
    const problem = await engine.obtain(image);
    const report = `${image} is not available (${problem ?? ''}). Set ${variable} to use another image.`;
    if (!problem) available.push(image);
    else if (part) console.log(`       ${part} is left out: ${report}`);
    else throw new Error(report);
  }
  return available;
}

async function startOperator(engine: Engine, available: readonly string[]): Promise<KubeClient> {
  const { kubeconfig } = STATE;
  const [cluster, helm] = [await localCluster(engine), await ensureTool('helm')];
  await mkdir(STATE.folder, { recursive: true });
  await writeFile(STATE.kindMark, '');
  const exists = await cluster.exists();
  const title = `${exists ? 'Using' : 'Creating'} the kind cluster ${STATE.cluster}, and building the image`;
  const [image] = await step(title, () =>
    Promise.all([engine.buildOperatorImage(), exists ? cluster.attach() : cluster.create()]),
  );
  const { client } = await connect({ kubeconfig });
  await step('Loading the images', async () => {
    // A node that has just been started again takes a moment to answer.
    await eventually(() => client.list(pods, { namespace: DEFAULT_NAMESPACE }));
    await cluster.load([...available, `${image.repository}:${image.tag}`]);
  });

  const values = { operator: { classes: { data: { [PRINTING_CLASS.name]: PRINTING_CLASS.text } } } };
  await step('Installing the chart with Helm', () =>
    installChart({ helm, kubeconfig, image, values }).catch(async (error: unknown) => {
      throw new Error([String(error), ...(await podErrors(client))].join('\n'));
    }),
  );
  return client;
}

/** Waits while any resource is in one of these states. */
function awaitResources(
  client: KubeClient,
  title: string,
  stack: KubeObject[],
  states: string[],
): Promise<void> {
  return waitingStep(title, async () => {
    const pending = (await readinessOf(client, stack)).filter(({ state }) => states.includes(state));
    if (pending.length === 0) return;
    const lines = pending.map(({ resource, message }) => `${resource}: ${message}`);
    const Problem = pending.some(({ state }) => state === 'Stalled') ? PermanentError : Error;
    throw new Problem([...lines, ...(await podErrors(client))].join('\n'));
  });
}

async function sidecarMetric(client: KubeClient): Promise<string> {
  const all = await client.list(pods, { namespace: SHOP.namespace, labelSelector: `app=${SHOP.name}` });
  const pod = all.find(({ metadata, status }) => !metadata.deletionTimestamp && status?.phase === 'Running');
  if (!pod)
    throw new Error(
      [`Deployment ${keyOf(SHOP)} has no running pod`, ...(await podErrors(client))].join('\n'),
    );
  const path = `${pathOf(pods, pod.metadata)}/log`;
  const log = await client.transport.send({
    method: 'GET',
    path,
    query: { container: 'telegraf', tailLines: 200 },
  });
  const line = log.split('\n').findLast((each) => each.startsWith('shop_orders_total,'));
  if (!line) throw new Error(`the sidecar of Pod ${keyOf(pod.metadata)} has not printed the metric yet`);
  return line;
}
