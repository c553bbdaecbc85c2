// What the migrations from both operators share: the page's own commands, and what must hold while they run.
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { KindCluster } from '../../../hack/kind/cluster.ts';
import { run } from '../../../hack/kind/command.ts';
import { Engine } from '../../../hack/kind/engine.ts';
import { docBlock } from '../../support/doc-blocks.ts';
import { helm, packageChart } from '../../support/kind-install.ts';
import { containersOf, scrapedPod, sidecarPrints } from '../../support/kind-sidecars.ts';
import {
  apply,
  appPodSpec,
  get,
  kubeconfig,
  list,
  logs,
  ready,
  settings,
  tryKubectl,
  until,
} from '../../support/kind.ts';

const INTERVAL_S = 5;
export const ANNOTATIONS = { interval: `${INTERVAL_S}s` };
export const engine = new Engine(settings.programs.engine);

export interface OldRelease {
  name: string;
  namespace: string;
  /** Where the page's commands run. */
  folder: string;
}

export async function installOld(old: OldRelease, chart: string, image: string, values: object) {
  const { cluster: name, programs } = settings;
  await new KindCluster({ name, kubeconfig, engine, kind: programs.kind }).load([image]);
  const file = join(old.folder, 'old.json');
  writeFileSync(file, JSON.stringify(values));
  await helm('install', old.name, chart, `--namespace=${old.namespace}`, `--values=${file}`, '--wait');
}

/** Runs the block of the page that holds this text, as it stands, and returns what it printed. */
export function runBlock(old: OldRelease, text: string, variables = {}) {
  const { helm: helmProgram, kubectl } = settings.programs;
  const env = {
    KUBECONFIG: kubeconfig,
    PATH: `${dirname(helmProgram)}:${dirname(kubectl)}:${process.env.PATH}`,
    OLD_RELEASE: old.name,
    OLD_NAMESPACE: old.namespace,
    ...variables,
  };
  return run('bash', ['-euo', 'pipefail', '-c', docBlock('guides/migration.md', text)], {
    cwd: old.folder,
    env,
  });
}

/** How many sidecars a Job's pod would get now, or why it would be refused. */
async function countSidecars(namespace: string) {
  const pod = scrapedPod('trial', {}, { ...appPodSpec(), restartPolicy: 'Never' });
  const args = ['create', '--dry-run=server', '--output=json', `--namespace=${namespace}`, '--filename=-'];
  const { status, stdout, stderr } = await tryKubectl(args, JSON.stringify(pod));
  if (status !== 0) return stderr;
  const { containers, initContainers = [] } = JSON.parse(stdout).spec;
  return [...containers, ...initContainers].filter(({ name }) => name === 'telegraf').length;
}

/** Follows the page, while each pod that arrives must get one sidecar. Returns what the install printed. */
export async function migrate(old: OldRelease, namespace: string) {
  const variables = { CHART: await packageChart(old.folder), IMAGE: '' };
  const trials = [];
  let step = 'helm install';
  const trying = (async () => {
    while (step) {
      trials.push({ step, at: new Date().toISOString(), sidecars: await countSidecars(namespace) });
      await sleep(500);
    }
  })();
  let printed: string;
  try {
    printed = await runBlock(old, step, variables);
    step = 'helm uninstall';
    await runBlock(old, step, variables);
  } finally {
    step = '';
    await trying;
  }
  expect(new Set(trials.map((trial) => trial.step)).size).toBe(2);
  expect(trials.filter(({ sidecars }) => sidecars !== 1)).toEqual([]);
  expect(await list('deployments', old.namespace)).toEqual([]);
  return printed;
}

async function samplesOf(pod: string, namespace: string) {
  const lines = (await logs(pod, namespace, 'telegraf')).matchAll(/^(app_up,\S+) \S+ (\d+)\d{9}$/gm);
  return [...lines].map(([, series, seconds]) => ({
    series: series.replace(/,host=[^,]+/, ''),
    seconds: Number(seconds),
  }));
}

/** The old operator's pod ran on with no restart and no gap, and a new pod reports the same series. Returns that pod. */
export async function expectContinuity(before) {
  const { name, namespace, uid } = before.metadata;
  const migratedAt = Date.now() / 1000;
  await apply(scrapedPod('new', ANNOTATIONS), namespace);
  const fresh = await ready('pod/new', namespace);
  expect(containersOf(fresh)).toEqual(['app', 'telegraf']);
  await sidecarPrints('pod/new', namespace, /^app_up,/m);

  const history = await until(async () => {
    const all = await samplesOf(`pod/${name}`, namespace);
    expect(all.at(-1).seconds).toBeGreaterThan(migratedAt);
    return all;
  });
  const gaps = history.slice(1).map(({ seconds }, index) => seconds - history[index].seconds);
  expect(Math.max(...gaps)).toBeLessThan(2 * INTERVAL_S);
  expect((await samplesOf('pod/new', namespace))[0].series).toBe(history[0].series);
  const after = await get(`pod/${name}`, namespace);
  expect(after.metadata.uid).toBe(uid);
  expect(after.status.containerStatuses.map(({ restartCount }) => restartCount)).toEqual([0, 0]);
  return fresh;
}
