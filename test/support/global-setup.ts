import { join } from 'node:path';
import { buildBundle } from '../../hack/build.ts';
import { createWorkspace } from '../../hack/control-plane/workspace.ts';
import { ensureTool } from '../../hack/tools/index.ts';
import { checkRequiredPrograms } from './required-programs.ts';

const NEEDED = {
  integration: ['etcd', 'kube-apiserver'],
  programs: ['etcd', 'kube-apiserver', 'kube-controller-manager', 'kubectl', 'helm', 'telegraf'],
  drills: ['etcd', 'kube-apiserver', 'kube-controller-manager'],
};

/** Does once what would be slow in each file: finding or building programs, and bundling the operator. */
export default async function setup(project) {
  checkRequiredPrograms();
  for (const name of NEEDED[project.name]) await ensureTool(name);
  const { directory, remove } = await createWorkspace('telegraf-arc-test-');
  project.provide('runDirectory', directory);
  project.provide('bundle', await buildBundle(join(directory, 'dist')));
  return remove;
}
