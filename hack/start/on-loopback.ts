// With no container engine: a real API server and the real operator, but nothing to run pods.
import { copyFile, mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { stringify } from 'yaml';
import type { KubeClient } from '../../operator/kube/client.ts';
import { OWNER_ANNOTATION, OWNER_KIND_LABEL } from '../../operator/kube/names.ts';
import { keyOf, secretValue, type KubeObject } from '../../operator/kube/objects.ts';
import * as types from '../../operator/kube/types.ts';
import { CONFIG_KEY, SECRET_NAME_LABEL } from '../../operator/telegraf/names.ts';
import { buildBundle } from '../build.ts';
import { ControlPlane } from '../control-plane/index.ts';
import { awaitWebhooks, installCrds, installRbac, installWebhooks } from '../control-plane/install.ts';
import { awaitReady, loopbackFlags, replicaPorts } from '../control-plane/replica.ts';
import { images, OPERATOR_REPOSITORY } from '../kind/images.ts';
import { shellWord, show, step, table, waitingStep } from './progress.ts';
import { applyAll, PRINTING_CLASS, readinessOf, readShop, readStack, SHOP } from './samples.ts';
import { background, STATE, stopPrograms } from './state.ts';

export async function startOnLoopback(): Promise<void> {
  console.log('No Docker or Podman engine answers, so no pod will run.');
  console.log('This starts a control plane on loopback and shows what the operator makes there.\n');
  await stopPrograms();
  const plane = await step('Starting etcd and kube-apiserver', () => ControlPlane.start(STATE.controlPlane));
  await copyFile(plane.kubeconfig, STATE.kubeconfig);
  await step('Starting the operator', () => startOperator(plane));

  const { client } = plane;
  await showInjection(client);
  await showStack(client, readStack());
  show(
    'To explore the cluster, and to stop it:',
    `export KUBECONFIG=${shellWord(STATE.kubeconfig)}\nkubectl get telegraf-arc --all-namespaces\nnpm stop`,
  );
  await client.transport.close();
}

async function startOperator(plane: ControlPlane): Promise<void> {
  const classes = join(STATE.folder, 'classes');
  await mkdir(classes, { recursive: true });
  await writeFile(join(classes, PRINTING_CLASS.name), PRINTING_CLASS.text);
  const [bundle, token, ports] = await Promise.all([
    buildBundle(),
    installRbac(plane),
    replicaPorts(),
    installCrds(plane.client),
  ]);
  await installWebhooks(plane.client, { port: ports.webhook });
  const operator = background('operator').start(process.execPath, [
    bundle,
    'run',
    ...loopbackFlags(await plane.writeKubeconfig('operator', { token }), ports),
    `--telegraf-classes-directory=${classes}`,
    `--operator-image=${OPERATOR_REPOSITORY}`,
    `--telegraf-image=${images.telegraf}`,
    `--arc-image=${images.arc}`,
    `--grafana-image=${images.grafana}`,
    `--prometheus-image=${images.prometheus}`,
  ]);
  await awaitReady(operator, ports);
  await awaitWebhooks(plane.client);
}

/** No controller makes pods here, so the Deployment's template becomes one directly. */
async function showInjection(client: KubeClient): Promise<void> {
  const { metadata, spec } = readShop([PRINTING_CLASS.name]).spec.template;
  const pod = await client.create(types.pods, {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { ...metadata, ...SHOP },
    spec,
  });
  const name = pod.metadata.labels?.[SECRET_NAME_LABEL];
  if (!name) throw new Error(`Pod ${keyOf(SHOP)} got no sidecar. See ${background('operator').logFile}.`);
  const config = await waitingStep('Creating an annotated pod', async () => {
    const text = secretValue(
      await client.get(types.secrets, { namespace: SHOP.namespace, name }),
      CONFIG_KEY,
    );
    if (!text) throw new Error(`Secret ${name} does not exist`);
    return text;
  });
  const sidecar = pod.spec?.containers.find((container) => container.name === 'telegraf');
  show(`Pod ${keyOf(SHOP)} was given this sidecar:`, stringify(sidecar));
  show(`Its Secret, ${name}, holds this ${CONFIG_KEY}:`, config);
}

async function showStack(client: KubeClient, stack: KubeObject[]): Promise<void> {
  await applyAll(client, stack);
  const states = await waitingStep('Applying the sample stack', async () => {
    const all = await readinessOf(client, stack);
    const unseen = all.find(({ state }) => state === 'Unseen');
    if (unseen) throw new Error(`${unseen.resource}: ${unseen.message}`);
    return all;
  });
  const rows = states.map(({ resource, state, message }) => [resource, state, message]);
  show('Its resources, most of which wait for pods:', table(rows));

  const made: string[][] = [];
  const { statefulSets, deployments, daemonSets, claims, services, configMaps, secrets } = types;
  for (const type of [statefulSets, deployments, daemonSets, claims, services, configMaps, secrets]) {
    for (const { metadata } of await client.list<KubeObject>(type, { labelSelector: OWNER_KIND_LABEL })) {
      made.push([metadata.annotations?.[OWNER_ANNOTATION] ?? '', type.kind, keyOf(metadata)]);
    }
  }
  show('The objects that the operator created for them:', table(made.sort()));
}
