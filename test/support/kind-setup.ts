// The global set-up of the kind suites: one cluster, with the operator installed by Helm.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { eventually } from '../../hack/control-plane/waiting.ts';
import { KindCluster } from '../../hack/kind/cluster.ts';
import { run } from '../../hack/kind/command.ts';
import { Engine } from '../../hack/kind/engine.ts';
import { installChart } from '../../hack/kind/helm.ts';
import { images } from '../../hack/kind/images.ts';
import { ensureTool } from '../../hack/tools/index.ts';
import { MINUTE } from '../../operator/base/time.ts';
import { requiredPrograms } from './required-programs.ts';

const ONE_NODE = { name: 'telegraf-arc-test', workers: 0 };
const THREE_NODES = { name: 'telegraf-arc-nodes', workers: 2 };

export interface KindSettings {
  kubeconfig: string;
  programs: { engine: string; kind: string; kubectl: string; helm: string };
  cluster: string;
  /** Those of `images` that the node has. */
  loadedImages: string[];
  /** The operator's image. Absent where tests may not reinstall, in a cluster that somebody else keeps. */
  image?: { repository: string; tag: string };
}

/**
 * E2E_CLUSTER names a kind cluster that has the operator already. It is used as it is and left running,
 * and the tests that reinstall are skipped unless E2E_REINSTALL is true.
 */
export default async function setUp(project) {
  // The projects of one run share what the first one made, so kind-nodes has a run of its own.
  if (process.env.E2E_KIND_SETTINGS) return;
  const engine = await Engine.find();
  if (!engine) throw new Error('The kind suite needs Docker or Podman, and neither answers.');
  const programs = {
    engine: engine.program,
    kind: await ensureTool('kind'),
    kubectl: await ensureTool('kubectl'),
    helm: await ensureTool('helm'),
  };
  const folder = await mkdtemp(join(tmpdir(), 'telegraf-arc-kind-'));
  const kubeconfig = join(folder, 'kubeconfig');
  const existing = process.env.E2E_CLUSTER;
  const { workers, name: usualName } = project.name === 'kind-nodes' ? THREE_NODES : ONE_NODE;
  const name = existing || usualName;
  const cluster = new KindCluster({ name, workers, kubeconfig, engine, kind: programs.kind });
  const tearDown = async () => {
    if (!existing && process.env.E2E_KEEP !== 'true') await cluster.delete();
    await rm(folder, { recursive: true, force: true });
  };

  try {
    const loadedImages = await obtainImages(engine);
    if (!existing) await cluster.delete();
    // Not at the same time, because kind gives its nodes only 30 s to boot.
    const mayInstall = !existing || process.env.E2E_REINSTALL === 'true';
    const image = mayInstall ? await engine.buildOperatorImage() : undefined;
    await (existing ? cluster.attach() : cluster.create());
    await cluster.load(image ? [...loadedImages, `${image.repository}:${image.tag}`] : loadedImages);
    // The suite with three nodes installs the chart itself.
    if (!existing && workers === 0) await installChart({ helm: programs.helm, kubeconfig, image });
    await awaitKubeletStats(programs.kubectl, kubeconfig);
    const settings: KindSettings = { kubeconfig, programs, cluster: name, loadedImages, image };
    process.env.E2E_KIND_SETTINGS = JSON.stringify(settings);
  } catch (error) {
    await tearDown();
    throw error;
  }
  return tearDown;
}

/** A new kubelet answers 500 until it has measured its file systems, and a node collector would log that. */
async function awaitKubeletStats(kubectl: string, kubeconfig: string) {
  const get = (...args) => run(kubectl, [`--kubeconfig=${kubeconfig}`, 'get', ...args]);
  for (const node of (await get('nodes', '--output=name')).trim().split('\n')) {
    const path = `/api/v1/${node.replace('node/', 'nodes/')}/proxy/stats/summary`;
    await eventually(() => get(`--raw=${path}`), 2 * MINUTE);
  }
}

async function obtainImages(engine: Engine) {
  for (const image of [images.base, images.telegraf]) {
    const problem = await engine.obtain(image);
    if (problem) throw new Error(`The kind suite needs ${image}: ${problem}`);
  }
  const optional = [];
  for (const name of ['arc', 'restic', 'prometheus', 'alertmanager']) {
    const problem = await engine.obtain(images[name]);
    if (problem && requiredPrograms().includes(name))
      throw new Error(`REQUIRED_PROGRAMS names ${name}, and ${images[name]} cannot be had: ${problem}`);
    if (problem) console.warn(`SKIPPING every kind test that needs ${images[name]}: ${problem}`);
    else optional.push(images[name]);
  }
  return [images.base, images.telegraf, ...optional];
}
